// The path by which programs include algebra/backends/ublas/backend.hpp.
#pragma once

#include <weft/algebra/backends/ublas/backend.hpp>

// The path by which programs include algebra/backends/gmm/backend.hpp.
#pragma once

#include <weft/algebra/backends/gmm/backend.hpp>

// The path by which programs include algebra/backends/trilinos/backend.hpp.
#pragma once

#include <weft/algebra/backends/trilinos/backend.hpp>

// The path by which programs include algebra/backends/eigen/operator.hpp.
#pragma once

#include <weft/algebra/backends/eigen/operator.hpp>

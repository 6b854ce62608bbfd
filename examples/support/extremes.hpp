// The greater and the lesser of two numbers, where a NaN wins. std::max(worst, error) drops a NaN in `error`, so a
// computation that has broken down would seem to have no error at all.
#pragma once

#include <cmath>

namespace example {

inline double greaterOrNaN(double a, double b) { return a < b || std::isnan(b) ? b : a; }

inline double lesserOrNaN(double a, double b) { return b < a || std::isnan(b) ? b : a; }

}  // namespace example

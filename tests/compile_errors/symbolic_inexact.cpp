// expect: Write Rational(1, 2) for 0.5.
#include <weft/symbolic/symbolic.hpp>

auto const half = 0.5 * weft::symbolic::var<0>;

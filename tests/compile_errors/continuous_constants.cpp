// expect: piecewise constants are not continuous
#include <weft/element/lagrange.hpp>

weft::Lagrange<0> const basis;

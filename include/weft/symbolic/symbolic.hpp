// All of weft::symbolic: calculus on polynomials at compile time.
#pragma once

#include <weft/symbolic/calculus.hpp>
#include <weft/symbolic/polynomial.hpp>
#include <weft/symbolic/rational.hpp>

// A rounding policy for Boost.Interval that never changes the processor's rounding mode, and so holds without
// -frounding-math. It rounds to nearest, finds the sign of the error exactly, and steps outward where needed.
#pragma once

#include <boost/preprocessor/seq/for_each.hpp>
#include <cmath>
#include <limits>

#ifdef __FAST_MATH__
#error "weft: intervals need exactly rounded arithmetic. Compile without -ffast-math."
#endif

namespace weft::detail {

// The names are those that Boost.Interval calls.
struct OutwardRounding {
  using unprotected_rounding = OutwardRounding;

  static double add_down(double x, double y) { return -add_up(-x, -y); }
  static double sub_down(double x, double y) { return -add_up(-x, y); }
  static double mul_down(double x, double y) { return -mul_up(-x, y); }
  static double div_down(double x, double y) { return -div_up(-x, y); }
  static double sub_up(double x, double y) { return add_up(x, -y); }

  // Knuth's two-sum.
  static double add_up(double x, double y) {
    double const sum = x + y, part = sum - x;
    return up(sum, (x - (sum - part)) + (y - part));
  }

  static double mul_up(double x, double y) {
    double const product = x * y;
    return up(product, x != 0 && y != 0 && tiny(product) ? 1 : std::fma(x, y, -product));
  }

  static double div_up(double x, double y) {
    double const quotient = x / y;
    if (x != 0 && (tiny(x) || tiny(quotient))) return up(quotient, 1);
    double const remainder = std::fma(-quotient, y, x);
    return up(quotient, y > 0 ? remainder : -remainder);
  }

  static double sqrt_up(double x) {
    double const root = std::sqrt(x);
    return up(root, x != 0 && tiny(x) ? 1 : std::fma(-root, root, x));
  }

  static double sqrt_down(double x) {
    double const root = std::sqrt(x);
    return -up(-root, x != 0 && tiny(x) ? 1 : std::fma(root, root, -x));
  }

  template <class U>
  static double conv_up(U const& x) {
    auto const nearest = static_cast<double>(x);
    return up(nearest, static_cast<long double>(nearest) < static_cast<long double>(x) ? 1 : 0);
  }

  template <class U>
  static double conv_down(U const& x) {
    return -conv_up(-static_cast<long double>(x));
  }

  static double median(double x, double y) { return x / 2 + y / 2; }
  static double int_down(double x) { return std::floor(x); }
  static double int_up(double x) { return std::ceil(x); }

  // The C library's value in long double is trusted to within one step of double.
#define WEFT_OUTWARD(r, data, name)                                                                                  \
  static double BOOST_PP_CAT(name, _up)(double x) { return up(conv_up(std::name(static_cast<long double>(x))), 1); } \
  static double BOOST_PP_CAT(name, _down)(double x) { return -up(conv_up(-std::name(static_cast<long double>(x))), 1); }
  BOOST_PP_SEQ_FOR_EACH(WEFT_OUTWARD, , (exp)(log)(cos)(tan)(asin)(acos)(atan)(sinh)(cosh)(tanh))
#undef WEFT_OUTWARD

 private:
  // An error that is not a number comes from an overflow.
  static double up(double nearest, double error) {
    return error <= 0 ? nearest : std::nextafter(nearest, std::numeric_limits<double>::infinity());
  }

  // Below this, the error of a product may underflow.
  static bool tiny(double x) { return std::abs(x) < 0x1p-960; }
};

}  // namespace weft::detail

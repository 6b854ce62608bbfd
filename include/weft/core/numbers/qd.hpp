// QD's dd_real (31 digits) and qd_real (62 digits) as numeric types of Weft and of Eigen. Link with -lqd.
#pragma once

#include <weft/core/dense.hpp>
#include <weft/core/numbers/math.hpp>
#include <weft/core/numbers/qd_sparse_lu.hpp>

// QD finds the rounding error of a product by splitting its factors. A compiler that fuses multiplications with
// additions spoils that, so where it may, the error comes from the fused operation itself.
#if defined(__FMA__) || defined(__FP_FAST_FMA)
#include <qd/qd_config.h>
#ifndef QD_FMS
#define QD_FMS(a, b, c) std::fma(a, b, -(c))
#endif
#endif
#include <qd/dd_real.h>
#include <qd/qd_real.h>

#ifdef __FAST_MATH__
#error "weft: dd_real and qd_real need exactly rounded arithmetic. Compile without -ffast-math."
#endif

namespace weft::detail {

template <class T, int Parts>
struct QdTraits {
  using Wider = qd_real;
  static constexpr int rank = std::numeric_limits<T>::digits;
  static T epsilon() { return T(T::_eps); }

  // A number is the sum of its parts.
  template <class To>
  static To to(T const& x) {
    if (!x.isfinite()) return convert<To>(x.x[0]);
    To sum = convert<To>(x.x[Parts - 1]);
    for (int k = Parts - 2; k >= 0; --k) sum += convert<To>(x.x[k]);
    return sum;
  }

  // Takes doubles off a number of another type, one after the other, until nothing is left.
  template <class From>
  static T from(From rest) {
    T sum(convert<double>(rest));
    if (!sum.isfinite()) return sum;
    rest -= convert<From>(sum.x[0]);
    for (int k = 0; k < Parts && rest != From(0); ++k) {
      double const part = convert<double>(rest);
      sum += part;
      rest -= convert<From>(part);
    }
    return sum;
  }
};

template <>
struct NumberTraits<dd_real> : QdTraits<dd_real, 2> {};
template <>
struct NumberTraits<qd_real> : QdTraits<qd_real, 4> {};

template <class T>
struct QdEigenTraits : Eigen::GenericNumTraits<T> {
  enum { RequireInitialization = 1, ReadCost = sizeof(T) / sizeof(double), AddCost = 10 * ReadCost, MulCost = AddCost };
  static T epsilon() { return T(T::_eps); }
  static T dummy_precision() { return T(1000 * T::_eps); }
  static T highest() { return T::_max; }
  static T lowest() { return -T::_max; }
  static T infinity() { return T::_inf; }
  static T quiet_NaN() { return T::_nan; }
  static int digits10() { return std::numeric_limits<T>::digits10; }
};

}  // namespace weft::detail

template <>
struct Eigen::NumTraits<dd_real> : weft::detail::QdEigenTraits<dd_real> {};
template <>
struct Eigen::NumTraits<qd_real> : weft::detail::QdEigenTraits<qd_real> {};

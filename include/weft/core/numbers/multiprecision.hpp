// Boost.Multiprecision's floating-point numbers, such as cpp_bin_float_50, as numeric types of Weft and of Eigen.
#pragma once

#include <weft/core/dense.hpp>
#include <weft/core/numbers/math.hpp>

#include <boost/multiprecision/cpp_bin_float.hpp>
#include <boost/multiprecision/eigen.hpp>
#include <boost/version.hpp>

#if BOOST_VERSION < 107700
// Older releases ask whether a matrix is a string of bytes in a way that Eigen 3.4's iterators do not compile with.
namespace boost::multiprecision::detail {
template <class C>
  requires requires { C::RowsAtCompileTime; }
struct is_byte_container<C> : boost::false_type {};
}  // namespace boost::multiprecision::detail
#endif

namespace weft::detail {

template <class Backend, boost::multiprecision::expression_template_option Templates>
  requires(boost::multiprecision::number_category<Backend>::value == boost::multiprecision::number_kind_floating_point)
struct NumberTraits<boost::multiprecision::number<Backend, Templates>> {
  using T = boost::multiprecision::number<Backend, Templates>;
  using Limits = std::numeric_limits<T>;

  static_assert(Templates == boost::multiprecision::et_off,
                "weft: a multiprecision type must not use expression templates. Write number<Backend, et_off>.");
  static_assert(Limits::is_specialized && Limits::digits10 > 0 && Limits::digits10 < 100000,
                "weft: a multiprecision type needs a precision that is fixed at compile time.");

  using Wider = boost::multiprecision::number<boost::multiprecision::cpp_bin_float<Limits::digits10 + 10>,
                                              boost::multiprecision::et_off>;
  static constexpr int rank = Limits::radix == 2 ? Limits::digits : Limits::digits10 * 332 / 100;
  static T epsilon() { return Limits::radix == 2 ? Limits::epsilon() : T(pow(T(10), 1 - Limits::digits10)); }

  template <class To>
  static To to(T const& x) {
    if constexpr (requires { NumberTraits<To>::from(x); })
      return NumberTraits<To>::from(x);
    else
      return static_cast<To>(x);
  }
};

}  // namespace weft::detail

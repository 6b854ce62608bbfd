// Exact fractions of 128-bit integers. An overflow stops the build in a constant expression, and throws elsewhere.
#pragma once

#include <weft/core/error.hpp>
#include <weft/core/numbers/scalar.hpp>

#include <compare>
#include <concepts>
#include <ostream>
#include <string>
#include <utility>

namespace weft {
namespace detail {

__extension__ using Integer = __int128;

// The compiler shows this name when a constant expression gets here.
[[noreturn]] inline void exactArithmeticOverflows() { fail("an exact fraction does not fit in 128 bits."); }

// The least integer counts as an overflow, so that every result can be negated. The checks are written out, since nvcc
// has no __builtin_mul_overflow in constant expressions.
inline constexpr Integer greatestInteger = (Integer{1} << 126) - 1 + (Integer{1} << 126);

constexpr Integer checkedSum(Integer a, Integer b) {
  if (b > 0 ? a > greatestInteger - b : a < -greatestInteger - b) exactArithmeticOverflows();
  return a + b;
}

constexpr Integer checkedProduct(Integer a, Integer b) {
  if (a != 0 && (b < 0 ? -b : b) > greatestInteger / (a < 0 ? -a : a)) exactArithmeticOverflows();
  return a * b;
}

constexpr Integer greatestCommonDivisor(Integer a, Integer b) {
  while (b != 0) a = std::exchange(b, a % b);
  return a < 0 ? -a : a;
}

// Converts in digits of 50 bits, each of which a double holds exactly, so that T gets all the precision that it has.
template <class T>
constexpr T fromInteger(Integer n) {
  constexpr Integer base = Integer{1} << 50;
  T const low(static_cast<double>(n % base));
  return n / base == 0 ? low : T(fromInteger<T>(n / base) * T(static_cast<double>(base)) + low);
}

inline std::string digitsOf(Integer n) {
  if (n < 0) return '-' + digitsOf(-n);
  return (n >= 10 ? digitsOf(n / 10) : "") + static_cast<char>('0' + static_cast<int>(n % 10));
}

}  // namespace detail

namespace symbolic {

/// An exact fraction of 128-bit integers, in lowest terms and with a positive denominator. An overflow stops the build
/// in a constant expression, and throws Error elsewhere.
class Rational {
  using Integer = detail::Integer;

 public:
  constexpr Rational() = default;
  /// A whole number.
  template <std::integral I>
  constexpr Rational(I n) : numerator_(n) {}
  /// The quotient of two integers. Throws Error if the denominator is zero.
  constexpr Rational(Integer numerator, Integer denominator) {
    if (denominator == 0) detail::fail("an exact fraction was divided by zero.");
    Integer const divisor = detail::greatestCommonDivisor(numerator, denominator) * (denominator < 0 ? -1 : 1);
    numerator_ = numerator / divisor;
    denominator_ = denominator / divisor;
  }
  /// A fraction of floating-point numbers would not be exact.
  template <class A, class B>
    requires std::floating_point<A> || std::floating_point<B>
  Rational(A, B) = delete;

  /// The numerator, which carries the sign.
  constexpr Integer numerator() const { return numerator_; }
  /// The denominator, which is positive.
  constexpr Integer denominator() const { return denominator_; }

  /// The value in any numeric type, as in `r.as<dd_real>()`.
  template <Number T>
  constexpr T as() const {
    using Quotient = std::conditional_t<std::is_floating_point_v<T>, long double, detail::RealOf<T>>;
    return static_cast<T>(detail::fromInteger<Quotient>(numerator_) / detail::fromInteger<Quotient>(denominator_));
  }
  /// The value in a built-in type, as in `static_cast<double>(r)`.
  template <std::floating_point T>
  constexpr explicit operator T() const {
    return as<T>();
  }

  /// The opposite fraction.
  constexpr Rational operator-() const { return {-numerator_, denominator_}; }

  friend constexpr Rational operator+(Rational const& a, Rational const& b) {
    Integer const common = detail::greatestCommonDivisor(a.denominator_, b.denominator_);
    return {detail::checkedSum(detail::checkedProduct(a.numerator_, b.denominator_ / common),
                               detail::checkedProduct(b.numerator_, a.denominator_ / common)),
            detail::checkedProduct(a.denominator_ / common, b.denominator_)};
  }
  friend constexpr Rational operator-(Rational const& a, Rational const& b) { return a + -b; }

  // The factors are cancelled first, so it overflows only if the result does.
  friend constexpr Rational operator*(Rational const& a, Rational const& b) {
    Rational const left(a.numerator_, b.denominator_), right(b.numerator_, a.denominator_);
    Rational product;
    product.numerator_ = detail::checkedProduct(left.numerator_, right.numerator_);
    product.denominator_ = detail::checkedProduct(left.denominator_, right.denominator_);
    return product;
  }
  friend constexpr Rational operator/(Rational const& a, Rational const& b) {
    return a * Rational(b.denominator_, b.numerator_);
  }

  /// Adds b.
  constexpr Rational& operator+=(Rational const& b) { return *this = *this + b; }
  /// Subtracts b.
  constexpr Rational& operator-=(Rational const& b) { return *this = *this - b; }
  /// Multiplies by b.
  constexpr Rational& operator*=(Rational const& b) { return *this = *this * b; }
  /// Divides by b. Throws Error if that is zero.
  constexpr Rational& operator/=(Rational const& b) { return *this = *this / b; }

  friend constexpr bool operator==(Rational const&, Rational const&) = default;
  friend constexpr std::strong_ordering operator<=>(Rational const& a, Rational const& b) {
    return (a - b).numerator_ <=> 0;
  }

  friend std::ostream& operator<<(std::ostream& out, Rational const& r) {
    return out << detail::digitsOf(r.numerator_) + (r.denominator_ == 1 ? "" : '/' + detail::digitsOf(r.denominator_));
  }

 private:
  Integer numerator_ = 0, denominator_ = 1;
};

}  // namespace symbolic
}  // namespace weft

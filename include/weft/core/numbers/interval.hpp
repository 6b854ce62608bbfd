// Interval, Boost.Interval's arithmetic on doubles as a numeric type of Weft and of Eigen.
#pragma once

#include <weft/core/dense.hpp>
#include <weft/core/error.hpp>
#include <weft/core/numbers/math.hpp>
#include <weft/core/numbers/outward_rounding.hpp>

#include <boost/numeric/interval.hpp>
#include <compare>
#include <ostream>

namespace weft {
namespace detail::intervals {
class Interval;
}
using detail::intervals::Interval;

// Any other type promotes to an interval, and an interval converts to another type by its midpoint. This precedes the
// class, whose own arithmetic already makes the language's operators ask whether it is a number.
template <>
struct detail::NumberTraits<Interval> {
  using Wider = long double;
  static constexpr int rank = std::numeric_limits<int>::max();
  static Interval epsilon();
  template <class To>
  static To to(Interval const& x);
  template <class From>
  static Interval from(From const& x);
  static Interval enclose(long double x);
};

namespace detail::intervals {

/// An interval of doubles as a numeric type. Each operation and each elementary function encloses its exact result for
/// all arguments within the operands. An order comparison is that of the midpoints, so that pivoting and sorting never
/// throw. Equality is that of both bounds.
class Interval {
 public:
  /// Boost's interval type, with a rounding that never changes the processor's mode.
  using Native = boost::numeric::interval<
      double,
      boost::numeric::interval_lib::policies<OutwardRounding, boost::numeric::interval_lib::checking_base<double>>>;

  /// Zero.
  Interval() : value_(0.0) {}
  /// The narrowest interval that holds x.
  template <class U>
    requires std::is_arithmetic_v<U>
  Interval(U x) : value_(OutwardRounding::conv_down(x), OutwardRounding::conv_up(x), true) {}
  /// The interval between two bounds. Throws Error if the lower is above the upper.
  Interval(double lower, double upper) : value_(lower, upper) {
    if (lower > upper) fail("an interval's lower bound ", lower, " is above its upper bound ", upper, ".");
  }
  /// The same bounds as any of Boost's intervals of doubles.
  template <class Policies>
  Interval(boost::numeric::interval<double, Policies> const& x) : value_(x.lower(), x.upper(), true) {}

  /// The lower bound.
  double lower() const { return value_.lower(); }
  /// The upper bound.
  double upper() const { return value_.upper(); }
  /// The number halfway between the bounds.
  double midpoint() const { return lower() == upper() ? lower() : OutwardRounding::median(lower(), upper()); }
  /// The distance between the bounds, rounded up.
  double width() const { return OutwardRounding::sub_up(upper(), lower()); }
  /// Whether x is between the bounds, or on one.
  bool contains(long double x) const { return lower() <= x && x <= upper(); }
  /// The interval as Boost's.
  Native const& native() const { return value_; }

  /// The interval itself.
  Interval operator+() const { return *this; }
  /// The opposite interval.
  Interval operator-() const { return -value_; }
  /// Adds y, and rounds outwards.
  Interval& operator+=(Interval const& y) { return *this = *this + y; }
  /// Subtracts y, and rounds outwards.
  Interval& operator-=(Interval const& y) { return *this = *this - y; }
  /// Multiplies by y, and rounds outwards.
  Interval& operator*=(Interval const& y) { return *this = *this * y; }
  /// Divides by y, and rounds outwards.
  Interval& operator/=(Interval const& y) { return *this = *this / y; }
  friend Interval operator+(Interval const& x, Interval const& y) { return x.value_ + y.value_; }
  friend Interval operator-(Interval const& x, Interval const& y) { return x.value_ - y.value_; }
  friend Interval operator*(Interval const& x, Interval const& y) { return x.value_ * y.value_; }
  friend Interval operator/(Interval const& x, Interval const& y) { return x.value_ / y.value_; }

  friend bool operator==(Interval const& x, Interval const& y) {
    return x.lower() == y.lower() && x.upper() == y.upper();
  }
  friend std::partial_ordering operator<=>(Interval const& x, Interval const& y) {
    return x.midpoint() <=> y.midpoint();
  }

#define WEFT_FORWARD(r, data, name) \
  friend Interval name(Interval const& x) { return boost::numeric::name(x.value_); }
  BOOST_PP_SEQ_FOR_EACH(WEFT_FORWARD, , (sin)(cos)(tan)(asin)(acos)(atan)(sinh)(cosh)(tanh)(exp)(log)(sqrt)(abs))
#undef WEFT_FORWARD

  friend Interval pow(Interval const& x, Interval const& y) {
    double const n = y.lower();
    // A whole exponent that fits an int allows a negative base.
    if (n == y.upper() && n == std::floor(n) && std::abs(n) < 0x1p30)
      return n == 0 ? Interval(1) : Interval(boost::numeric::pow(x.value_, static_cast<int>(n)));
    if (x.lower() > 0 || n <= 0) return exp(y * log(x));
    return {0, x.upper() == 0 ? 0 : exp(y * log(Interval(x.upper()))).upper()};
  }

  friend Interval atan2(Interval const& y, Interval const& x) {
    Interval const pi = boost::numeric::interval_lib::pi<Native>();
    if (x.lower() > 0) return atan(y / x);
    if (y.lower() > 0) return pi / 2 - atan(x / y);
    if (y.upper() < 0) return -pi / 2 - atan(x / y);
    if (x.upper() < 0 && y.lower() == 0) return pi + atan(y / x);
    return {-pi.upper(), pi.upper()};
  }

  friend bool isfinite(Interval const& x) { return std::isfinite(x.lower()) && std::isfinite(x.upper()); }
  friend bool isnan(Interval const& x) { return std::isnan(x.lower()) || std::isnan(x.upper()); }
  friend bool isinf(Interval const& x) { return !isfinite(x) && !isnan(x); }

  // The printed bounds are rounded to the stream's precision, to nearest.
  friend std::ostream& operator<<(std::ostream& out, Interval const& x) {
    return out << '[' << x.lower() << ", " << x.upper() << ']';
  }

 private:
  Native value_;
};

}  // namespace detail::intervals

inline Interval detail::NumberTraits<Interval>::epsilon() { return std::numeric_limits<double>::epsilon(); }

template <class To>
To detail::NumberTraits<Interval>::to(Interval const& x) {
  return convert<To>(x.midpoint());
}

template <class From>
Interval detail::NumberTraits<Interval>::from(From const& x) {
  auto const nearest = convert<double>(x);
  double const infinity = std::numeric_limits<double>::infinity();
  return {From(nearest) > x ? std::nextafter(nearest, -infinity) : nearest,
          From(nearest) < x ? std::nextafter(nearest, infinity) : nearest};
}

// A table's entry is trusted to within 2^-53 (1 + |x|), a thousand times the precision that it was built with.
inline Interval detail::NumberTraits<Interval>::enclose(long double x) {
  long double const margin = 0x1p-53L * (1 + std::abs(x));
  return {OutwardRounding::conv_down(x - margin), OutwardRounding::conv_up(x + margin)};
}

}  // namespace weft

// Eigen's pivoting asks for the least and the greatest number.
template <>
class std::numeric_limits<weft::Interval> : public std::numeric_limits<double> {};

template <>
struct Eigen::NumTraits<weft::Interval> : Eigen::GenericNumTraits<weft::Interval> {
  enum { RequireInitialization = 1, ReadCost = 2, AddCost = 20, MulCost = 20 };
  static weft::Interval dummy_precision() { return NumTraits<double>::dummy_precision(); }
  static weft::Interval lowest() { return NumTraits<double>::lowest(); }
};

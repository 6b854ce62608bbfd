// operatorInterpolation: from the functions of one space to those of another, on any two meshes.
#pragma once

#include <weft/form/interpolate.hpp>

#include <memory>

namespace weft {

/// Interpolates the functions of one space in another, which may be on another mesh. `operatorInterpolation` makes one.
template <class From, class To>
class InterpolationOperator {
  static_assert(From::nFactors == To::nFactors,
                "weft: interpolation goes factor by factor, so both spaces need as many.");

 public:
  /// Takes pointers to the two spaces. Throws Error if one is empty.
  InterpolationOperator(std::shared_ptr<From> from, std::shared_ptr<To> to)
      : from_(std::move(from)), to_(std::move(to)) {
    if (!from_ || !to_) detail::fail("operatorInterpolation needs two spaces, but a pointer is empty.");
  }

  /// Collective. Sets `y` to the interpolant of `x`. If a point of y's mesh is outside x's, it throws Error, and y is
  /// as it was.
  template <FiniteElementFunction X, FiniteElementFunction Y>
  void apply(X const& x, Y const& y) const {
    requireOwn(x, y);
    if constexpr (To::nFactors == 1) {
      y.interpolate(idv(x));
    } else {
      auto const image = y.copy();
      [&]<int... i>(std::integer_sequence<int, i...>) {
        (image.template element<i>().interpolate(idv(x.template element<i>())), ...);
      }(std::make_integer_sequence<int, To::nFactors>{});
      y.handle().write(image.handle().read(true), true);
    }
  }

  /// Collective. Sets `y` to the derivative of `x` along the normal of y's mesh, which is a trace, a curve or a
  /// surface. Where x's cells meet on that mesh, it is the derivative in one of them.
  template <FiniteElementFunction X, FiniteElementFunction Y>
  void applyNormalDerivative(X const& x, Y const& y) const {
    requireOwn(x, y);
    y.interpolate(dnv(x));
  }

 private:
  void requireOwn(FiniteElementFunction auto const& x, FiniteElementFunction auto const& y) const {
    if (!x.handle().fits(*from_) || !y.handle().fits(*to_))
      detail::fail("apply(x, y) takes a function of the operator's first space and one of its second space.");
  }

  std::shared_ptr<From> from_;
  std::shared_ptr<To> to_;
};

/// A pointer to the InterpolationOperator from the space `from` to the space `to`.
template <class From, class To>
auto operatorInterpolation(std::shared_ptr<From> const& from, std::shared_ptr<To> const& to) {
  return std::make_shared<InterpolationOperator<From, To>>(from, to);
}

}  // namespace weft

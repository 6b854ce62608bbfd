// The keywords for the position, the normal, and the sizes of cells and faces.
#pragma once

#include <weft/core/compiler.hpp>
#include <weft/language/sides.hpp>

namespace weft {
namespace detail::language {

// With an axis, one entry of a vector; it is zero if the mesh's space has no such axis.
template <Quantity quantity, int axis = -1>
struct Geometric {
  using Real = float;
  static constexpr bool isVector = quantity == Quantity::Position || quantity == Quantity::Normal;

  static constexpr bool varies(Setting const& setting) {
    bool const straight = setting.affine() || (setting.order == 1 && setting.cell.dim == 2 && setting.realDim == 2);
    return quantity == Quantity::Position || (quantity == Quantity::Normal && !straight);
  }

  template <Setting setting>
  static constexpr Info info() {
    bool const hasFace = setting.onFaces() || (setting.over == Over::Cells && setting.realDim == setting.cell.dim + 1);
    return Info{{isVector && axis < 0 ? setting.realDim : 1, 1}}
        .require(hasFace || quantity != Quantity::Normal, Diagnostic::NormalOffFaces)
        .require(hasFace || (quantity != Quantity::FaceDiameter && quantity != Quantity::FaceMeasure),
                 Diagnostic::FaceSizeOffFaces);
  }

  template <class C, class S>
  Degree bind(Integrand<S>& out) const {
    out.read(quantity, C::cellSide, varies(C::setting));
    if (quantity == Quantity::Position) return {C::setting.order};
    return varies(C::setting) ? Degree{C::setting.order, 0} : Degree{};
  }

  template <class C, class V>
  WEFT_INLINE auto eval(Cursor<V>& at) const {
    constexpr int size = isVector ? C::setting.realDim : 1;
    auto const whole = [&]() WEFT_INLINE_LAMBDA {
      auto const value = at.template read<ValueShape{size, 1}, varies(C::setting)>();
      if constexpr (C::spatial && quantity == Quantity::Position)
        return value + map<Part{{size, 1}}>(filled<Slots{false, 0, 0, 1, 1, size}>(V(1)));
      else
        return value;
    }();
    if constexpr (axis < 0)
      return whole;
    else
      return map<Part{{}, axis}>(whole);
  }
};

}  // namespace detail::language

#define WEFT_KEYWORD(name, ...)       \
  inline auto name() {                \
    using namespace detail::language; \
    using enum detail::Quantity;      \
    return wrap(__VA_ARGS__{});       \
  }
WEFT_KEYWORD(P, Geometric<Position>)
WEFT_KEYWORD(Px, Geometric<Position, 0>)
WEFT_KEYWORD(Py, Geometric<Position, 1>)
WEFT_KEYWORD(Pz, Geometric<Position, 2>)
WEFT_KEYWORD(N, Geometric<Normal>)
WEFT_KEYWORD(Nx, Geometric<Normal, 0>)
WEFT_KEYWORD(Ny, Geometric<Normal, 1>)
WEFT_KEYWORD(Nz, Geometric<Normal, 2>)
WEFT_KEYWORD(h, Averaged<Geometric<Diameter>>)
WEFT_KEYWORD(meas, Averaged<Geometric<Measure>>)
WEFT_KEYWORD(hFace, Geometric<FaceDiameter>)
WEFT_KEYWORD(measFace, Geometric<FaceMeasure>)
#undef WEFT_KEYWORD

}  // namespace weft

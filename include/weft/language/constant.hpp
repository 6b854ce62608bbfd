// This file defines the nodes that have the same value everywhere: numbers, Eigen matrices, the identity and the unit
// vectors. Their keywords are in expression.hpp.
#pragma once

#include <weft/core/compiler.hpp>
#include <weft/language/lowering/node.hpp>

namespace weft::detail::language {

template <class M>
concept EigenMatrix = requires(M const& m) {
  M::RowsAtCompileTime;
  m.eval();
};

template <class X>
concept ConstantValue = Number<X> || std::integral<X> || EigenMatrix<X>;

// The type of the entries of a number or an Eigen matrix, and its shape.
template <class X>
struct EntriesOf {
  using Type = X;
  static constexpr ValueShape extent{};
};
template <EigenMatrix M>
struct EntriesOf<M> {
  static_assert(M::RowsAtCompileTime > 0 && M::ColsAtCompileTime > 0,
                "weft: an Eigen matrix in an expression must have a fixed size, such as Eigen::Matrix3d.");
  using Type = typename M::Scalar;
  static constexpr ValueShape extent{M::RowsAtCompileTime, M::ColsAtCompileTime};
};

// A number or a matrix. It holds a copy or, for cstRef, points to the program's variable.
template <class X, bool byReference = false>
struct Constant {
  using Entry = typename EntriesOf<X>::Type;
  static constexpr ValueShape extent = EntriesOf<X>::extent;
  // A literal such as 0.5 or 2 must not widen a computation in float, so double and the integers count as float.
  using Real =
      std::conditional_t<std::is_integral_v<Entry> || std::is_same_v<RealOf<Entry>, double>, float, RealOf<Entry>>;

  std::conditional_t<byReference, X const*, X> held;

  WEFT_INLINE X const& value() const {
    if constexpr (byReference)
      return *held;
    else
      return held;
  }

  template <Setting>
  static constexpr Info info() {
    return {.extent = extent,
            .complex = isComplex<Entry>,
            .usesComplex = isComplex<Entry>,
            .literal = !EigenMatrix<X> && !isComplex<Entry>};
  }

  template <class C, class S>
  Degree bind(Integrand<S>& /*out*/) const {
    if constexpr (EigenMatrix<X> || isComplex<X>)
      return {};
    else
      return {.known = true, .number = convert<double>(value())};
  }

  template <class C, class V>
  WEFT_INLINE auto eval(Cursor<V>& /*at*/) const {
    if constexpr (EigenMatrix<X>)
      return source<Values{extent}, V>(
          [&](int e) WEFT_INLINE_LAMBDA { return splat<V>(value().coeff(e / extent.cols, e % extent.cols)); });
    else
      return scalar<false>(splat<V>(value()));
  }
};

// The identity matrix of n rows or, with n = 0, the unit column along an axis of the mesh's space. Only the ones are
// terms of its jet, so the zeros cost nothing.
template <int n, int axis = 0>
struct Unit {
  // The narrowest type, so that this node never widens an expression.
  using Real = float;

  template <Setting setting>
  static constexpr Info info() {
    return {n == 0 ? ValueShape{setting.realDim, 1} : ValueShape{n, n}};
  }

  template <class C, class S>
  Degree bind(Integrand<S>& /*out*/) const {
    return {};
  }

  template <class C, class V>
  WEFT_INLINE auto eval(Cursor<V>& /*at*/) const {
    constexpr Values::Fill fill = n == 0 ? Values::One : Values::Diagonal;
    return filled<Values{.extent = info<C::setting>().extent, .fill = fill, .which = axis}>(V(1));
  }
};

}  // namespace weft::detail::language

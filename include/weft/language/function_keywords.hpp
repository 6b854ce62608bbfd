// id, grad, div and the other keywords on functions: bare for the test function, with t for the trial function, and
// with v for the value.
#pragma once

#include <weft/core/compiler.hpp>
#include <weft/element/lagrange.hpp>
#include <weft/language/differential.hpp>
#include <weft/language/geometry.hpp>
#include <weft/space/function.hpp>

#include <boost/preprocessor/cat.hpp>

#include <algorithm>

namespace weft {
namespace detail::language {

enum class Role { Test, Trial, Value };

// The unknown of `derivative`: one factor of a function of this space, or all of them.
template <class Space, int factor>
struct FunctionSeed {};

template <class Seed, class Space, int factor>
inline constexpr bool maySeed =
    std::is_same_v<Seed, FunctionSeed<Space, factor>> || std::is_same_v<Seed, FunctionSeed<Space, allFactors>>;

template <class B>
inline constexpr bool isEquispacedLagrange = false;
template <int k, class... Options>
inline constexpr bool isEquispacedLagrange<Lagrange<k, Options...>> =
    Lagrange<k, Options...>::nodes == NodeKind::Equispaced ||
    (k <= 2 && Lagrange<k, Options...>::nodes != NodeKind::Gauss);

template <Role role, Differential kind, class Space, int factor, bool isComponent>
struct FunctionNode {
  using Scalar = typename Space::Scalar;
  using Real = RealOf<Scalar>;
  using Cell = typename Space::template MeshOf<factor>::CellType;
  static constexpr BasisTraits basis = Space::template traits<factor>;
  static constexpr int dim = Cell::realDim, order = orderOf(kind);
  static constexpr int components = basis.rows * basis.cols, readComponents = isComponent ? 1 : components;
  static constexpr Differentiate rule{kind, isComponent ? ValueShape{} : ValueShape{basis.rows, basis.cols}, dim};

  FunctionHandle<Scalar> function;

  static constexpr int degree(int derivatives) {
    if (Cell::affine) return std::max(basis.degree - derivatives, 0);
    return basis.mapping == Mapping::Identity ? basis.degree : std::max(basis.degree, 1);
  }

  template <Setting setting>
  static constexpr Info info() {
    unsigned const kinds = role == Role::Test ? Info::Test : role == Role::Trial ? Info::Trial : Info::Plain;
    bool const complex = isComplex<Scalar> && role != Role::Test;
    Info out{rule.extent(), kinds, complex, complex};
    out.degrees[static_cast<int>(role)] =
        1U << (isEquispacedLagrange<typename Space::template BasisOf<factor>> ? std::min(basis.degree, 31) : 31);
    out.mayCross =
        Space::severalMeshes || basis.mortar || Cell::reference != setting.cell || Cell::order != setting.order;

    return out.require(rule.extent().size() > 0, Diagnostic::NoSuchDerivative)
        .require(dim == setting.realDim, Diagnostic::OtherDimension);
  }

  template <class C, class S>
  Degree bind(Integrand<S>& out) const {
    Field const& field = function.field(factor);
    if constexpr (role != Role::Value) {
      out.use(role == Role::Trial, factor, field);
    } else {
      static_assert(!C::spatial || order < 2,
                    "weft: the degrees of freedom of this space take the gradient of the expression, and Weft has no "
                    "third derivatives.");
      if (C::spatial && out.opaque != nullptr) out.differentiate(false, factor, field);
      for (int n = order; n <= order + (C::spatial ? 1 : 0); ++n)
        out.read(fieldValues<S, Space, factor>(function), C::cellSide, degree(n) > 0, n, function.component,
                 readComponents);
      if (maySeed<typename C::TestSeed, Space, factor> && out.unknowns[0] == function.identity())
        out.differentiate(false, factor, field);
      if (maySeed<typename C::TrialSeed, Space, factor> && out.unknowns[1] == function.identity())
        out.differentiate(true, factor, field);
    }
    return {degree(order)};
  }

  template <class C, class V>
  WEFT_INLINE auto eval([[maybe_unused]] Cursor<V>& at) const {
    if constexpr (role != Role::Value) {
      return map<rule>(slots < C, role == Role::Trial > (V(1)));
    } else {
      auto const value = at.template read<ValueShape{readComponents, countOfOrder(dim, order)}, (degree(order) > 0)>();
      return map<rule>(value + seed<C, false, typename C::TestSeed>(at) + seed<C, true, typename C::TrialSeed>(at));
    }
  }

 private:
  template <class C, bool trial, class V>
  WEFT_INLINE auto slots(V const& weight) const {
    constexpr Slots all{trial,      factor, C::cellSide, components, firstOfOrder(dim, order), countOfOrder(dim, order),
                        isComponent};
    return source<all, V>(
        [&](int t) WEFT_INLINE_LAMBDA { return !isComponent || t % components == function.component ? weight : V(0); });
  }

  // Whether a function of the unknown's type is the unknown is found at run time.
  template <class C, bool trial, class Seed, class V>
  WEFT_INLINE auto seed([[maybe_unused]] Cursor<V>& at) const {
    if constexpr (maySeed<Seed, Space, factor>)
      return slots<C, trial>(V(at.unknowns[trial ? 1 : 0] == function.identity() ? 1 : 0));
    else if constexpr (std::is_same_v<Seed, SpatialSeed> && order < 2)
      return map<SpatialIncrement{dim, order}>(
          at.template read<ValueShape{readComponents, countOfOrder(dim, order + 1)}, (degree(order + 1) > 0)>());
    else
      return zero<ValueShape{}, V>();
  }
};

template <Role role, Differential kind, class F>
auto ofFunction(F const& f) {
  static_assert(
      F::factor != allFactors,
      "weft: a function of a product space has no single value. Take its factors with split() or element<i>().");
  using N = FunctionNode<role, kind, typename F::Space, std::max(F::factor, 0), F::isComponent>;
  // A continuous function has one value on a face, so one cell serves.
  if constexpr (kind == Differential::Value && N::basis.continuous)
    return wrap(N{f.handle()});
  else
    return wrap(Averaged<N>{{f.handle()}});
}

}  // namespace detail::language

#define WEFT_SPELLING(name, role, kind)                                                                         \
  template <FiniteElementFunction F>                                                                            \
  auto name(F const& f) {                                                                                       \
    return detail::language::ofFunction<detail::language::Role::role, detail::language::Differential::kind>(f); \
  }
#define WEFT_KEYWORD(name, kind)  \
  WEFT_SPELLING(name, Test, kind) \
  WEFT_SPELLING(BOOST_PP_CAT(name, t), Trial, kind) WEFT_SPELLING(BOOST_PP_CAT(name, v), Value, kind)
WEFT_KEYWORD(id, Value)
WEFT_KEYWORD(grad, Gradient)
WEFT_KEYWORD(div, Divergence)
WEFT_KEYWORD(curl, Curl)
WEFT_KEYWORD(hess, Hessian)
WEFT_KEYWORD(laplacian, Laplacian)
WEFT_KEYWORD(dx, AlongX)
WEFT_KEYWORD(dy, AlongY)
WEFT_KEYWORD(dz, AlongZ)
#undef WEFT_KEYWORD
#undef WEFT_SPELLING

template <FiniteElementFunction F>
auto dn(F const& f) {
  return grad(f) * N();
}
template <FiniteElementFunction F>
auto dnt(F const& f) {
  return gradt(f) * N();
}
template <FiniteElementFunction F>
auto dnv(F const& f) {
  return gradv(f) * N();
}

}  // namespace weft

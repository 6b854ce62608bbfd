// What a function space asks of a basis, and the options that bases take.
#pragma once

#include <weft/element/finite_element.hpp>
#include <weft/polynomial/cell.hpp>
#include <weft/polynomial/field.hpp>

#include <type_traits>

namespace weft {
namespace detail {

// What is known of a basis at compile time.
struct BasisTraits {
  int rows = 1, cols = 1;  // of the value
  int degree = 0;          // total on a simplex, in each direction on a hypercube
  Mapping mapping = Mapping::Identity;
  bool shared = true;           // cells share the degrees of freedom of their common entities
  bool continuous = false;      // the whole value is single-valued on faces
  bool derivativeDofs = false;  // the functionals take derivatives
  bool dependsOnCell = false;   // see FiniteElement::basisOn
  bool mortar = false;
};

}  // namespace detail

using detail::BasisTraits;

struct Continuous {};
struct Discontinuous {};
struct Mortar {};

template <class B>
concept Basis = requires(ReferenceCell cell) {
  { B::traits(cell, 1) } -> std::same_as<BasisTraits>;
  { B::template element<double>(cell) } -> std::same_as<FiniteElement<double> const&>;
};

namespace detail {

// The traits on a type of cell. A basis that does not exist on every cell says so in its `checkCell<Cell>()`.
template <Basis B, CellKind Cell>
constexpr BasisTraits basisTraits() {
  if constexpr (requires { B::template checkCell<Cell>(); }) B::template checkCell<Cell>();
  return B::traits(Cell::reference, Cell::realDim);
}

template <class Option>
concept Continuity =
    std::same_as<Option, Continuous> || std::same_as<Option, Discontinuous> || std::same_as<Option, Mortar>;

template <class... Options>
struct BasisOptions {
  static_assert(((FieldKind<Options> || Continuity<Options> || PointFamily<Options>) && ...),
                "weft: the options of a basis are Scalar, Vectorial, Matricial or Components<n>; Continuous, "
                "Discontinuous or Mortar; and Equispaced, WarpBlend, Fekete, GaussLobatto or Gauss.");
  static_assert((FieldKind<Options> + ... + 0) <= 1 && (Continuity<Options> + ... + 0) <= 1 &&
                    (PointFamily<Options> + ... + 0) <= 1,
                "weft: a basis takes at most one shape, one continuity and one family of points.");

  template <class Option>
  static constexpr bool has = (std::is_same_v<Option, Options> || ...);

  static constexpr NodeKind nodes() {
    NodeKind kind = NodeKind::WarpBlend;
    (read<Options>(kind), ...);
    return kind;
  }

  // For the bases that are discontinuous by nature and have no points.
  static constexpr bool onlyShapes = ((FieldKind<Options> || std::is_same_v<Options, Discontinuous>) && ...);

  static constexpr BasisTraits traits(int degree, [[maybe_unused]] int realDim) {
    BasisTraits traits{.degree = degree,
                       .shared = !has<Discontinuous>,
                       .continuous = !has<Discontinuous> && !has<Mortar>,
                       .mortar = has<Mortar>};
    (read<Options>(traits, realDim), ...);
    return traits;
  }

 private:
  template <class Option>
  static constexpr void read(NodeKind& kind) {
    if constexpr (PointFamily<Option>) kind = Option::nodes;
  }
  template <class Option>
  static constexpr void read(BasisTraits& traits, int realDim) {
    if constexpr (FieldKind<Option>) traits.rows = Option::rows(realDim), traits.cols = Option::cols(realDim);
  }
};

// Adds to a basis those of the options that are not a shape.
template <class Kept, class... Options>
struct ScalarVariant {
  using Type = Kept;
};

template <template <int, class...> class Family, int K, class... Kept, class First, class... Rest>
struct ScalarVariant<Family<K, Kept...>, First, Rest...>
    : ScalarVariant<std::conditional_t<FieldKind<First>, Family<K, Kept...>, Family<K, Kept..., First>>, Rest...> {};

}  // namespace detail

// The element of a basis on the reference cell. That of a Vectorial or Matricial basis is the one of each component.
template <CellKind Cell, Basis B, RealNumber T = double>
FiniteElement<T> const& finiteElement() {
  static_assert(detail::basisTraits<B, Cell>().degree >= 0, "weft: the degree of a basis is at least 0.");
  return B::template element<T>(Cell::reference);
}

}  // namespace weft

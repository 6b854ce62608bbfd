// The operators of the discontinuous Galerkin method for dU/dt + div F(U) = S(U). They add, subtract and scale into one
// operator, and so do their values on a function: R = A * (volume(U) - surface(U)) is one pass over the mesh.
#pragma once

#include <weft/language/lowering/lower.hpp>
#include <weft/method/conservation/boundary.hpp>
#include <weft/method/conservation/evaluation.hpp>

#include <memory>
#include <vector>

namespace weft {

template <class Operator>
class OperatorValue;

// `inverted` says whether it ends with the inverse mass matrix.
template <class SpaceT, class Law, bool inverted>
struct ConservationOperator {
  using Space = SpaceT;
  using Scalar = typename Space::Scalar;
  static constexpr bool hasInverseMass = inverted;

  Law law;
  std::shared_ptr<detail::conservation::Discretisation<Scalar>> discretisation;

  // Nothing is computed until the value is assigned to a function.
  template <class Other>
  OperatorValue<ConservationOperator> operator()(Element<Other> const& state, Scalar time = 0) const {
    static_assert(std::is_same_v<Other, Space>,
                  "weft: an operator takes a function of the space that it was made for.");
    discretisation->requireSpace(state.handle().field(0), "the state");
    return {*this, state.handle(), time};
  }

  friend ConservationOperator operator*(Scalar factor, ConservationOperator scaled) {
    scaled.law.volumeFactor *= factor, scaled.law.sourceFactor *= factor, scaled.law.faceFactor *= factor;
    return scaled;
  }
  friend ConservationOperator operator*(ConservationOperator const& a, Scalar factor) { return factor * a; }
  friend ConservationOperator operator-(ConservationOperator const& a) { return -1 * a; }
};

template <class Space, class A, bool invertedA, class OtherSpace, class B, bool invertedB>
auto operator+(ConservationOperator<Space, A, invertedA> const& a,
               ConservationOperator<OtherSpace, B, invertedB> const& b) {
  static_assert(std::is_same_v<Space, OtherSpace>, "weft: cannot add operators of different spaces.");
  static_assert(invertedA == invertedB,
                "weft: only one of these terms has the inverse mass matrix. Write A * (volume - surface).");
  static_assert(
      !(A::hasVolume && B::hasVolume) && !(A::hasSource && B::hasSource) && !(A::hasFaces && B::hasFaces),
      "weft: an operator has one volumeIntegral, one sourceIntegral and one faceFlux. Add their expressions.");
  a.discretisation->requireSpace(b.discretisation->field(), "a term");
  auto const& volume = std::get<A::hasVolume ? 0 : 1>(std::tie(a.law, b.law));
  auto const& source = std::get<A::hasSource ? 0 : 1>(std::tie(a.law, b.law));
  auto const& faces = std::get<A::hasFaces ? 0 : 1>(std::tie(a.law, b.law));
  using Sum =
      detail::conservation::LawTerms<A::dim, A::m, typename A::T, decltype(volume.volumeFlux), decltype(source.source),
                                     decltype(faces.faceFlux), decltype(faces.exteriors)>;
  return ConservationOperator<Space, Sum, invertedA>{{volume.volumeFlux, source.source, faces.faceFlux, faces.exteriors,
                                                      volume.volumeFactor, source.sourceFactor, faces.faceFactor},
                                                     A::hasFaces ? a.discretisation : b.discretisation};
}

template <class Space, class A, bool invertedA, class OtherSpace, class B, bool invertedB>
auto operator-(ConservationOperator<Space, A, invertedA> const& a,
               ConservationOperator<OtherSpace, B, invertedB> const& b) {
  return a + -b;
}

// An operator that has been given its state.
template <class Operator>
class OperatorValue {
 public:
  using Scalar = typename Operator::Scalar;

  Operator op;
  detail::FunctionHandle<Scalar> state;
  Scalar time;

  // Collective. It is what `result = *this` does.
  void assignTo(Element<typename Operator::Space>& result) const {
    detail::conservation::evaluate(op.law, *op.discretisation, Operator::hasInverseMass, time, state, result.handle());
  }

  // Another operator on the same state.
  template <class Other>
  OperatorValue<Other> with(Other const& other) const {
    return {other, state, time};
  }

  template <class Other>
  auto operator+(OperatorValue<Other> const& b) const {
    if (state.identity() != b.state.identity() || time != b.time)
      detail::fail(
          "the terms of one sum must take the same function at the same time. Assign each to a function first.");
    return with(op + b.op);
  }
  template <class Other>
  auto operator-(OperatorValue<Other> const& b) const {
    return *this + -b;
  }
  OperatorValue operator-() const { return with(-op); }
  friend OperatorValue operator*(Scalar factor, OperatorValue const& a) { return a.with(factor * a.op); }
  friend OperatorValue operator*(OperatorValue const& a, Scalar factor) { return factor * a; }
};

template <class Space>
class InverseMass {
  using Traits = detail::conservation::SpaceTraits<Space>;
  using T = typename Space::Scalar;

 public:
  explicit InverseMass(std::shared_ptr<Space> const& space) : discretisation_(Traits::discretise(space)) {}

  template <class Other, class Law, bool inverted>
  ConservationOperator<Space, Law, true> operator*(ConservationOperator<Other, Law, inverted> const& integrals) const {
    static_assert(std::is_same_v<Other, Space> && !inverted,
                  "weft: the inverse mass matrix is applied once, to integrals of the space that it was made for.");
    discretisation_->requireSpace(integrals.discretisation->field(), "the inverse mass matrix");
    return {integrals.law, integrals.discretisation};
  }

  template <class Operator>
  auto operator*(OperatorValue<Operator> const& integrals) const {
    return integrals.with(*this * integrals.op);
  }

  // Collective. For integrals that a function holds.
  Element<Space> operator*(Element<Space> integrals) const {
    discretisation_->requireSpace(integrals.handle().field(0), "the function");
    detail::conservation::applyInverseMass<Traits::variables>(*discretisation_, integrals.handle());
    return integrals;
  }

 private:
  std::shared_ptr<detail::conservation::Discretisation<T>> discretisation_;
};

namespace detail::conservation {

// Whether N has this shape. Any other mistake in it stops the build first.
template <int dim, Over over, class N>
constexpr bool hasShape(int rows, int cols) {
  constexpr language::Info info = infoIn<dim, over, N>;
  constexpr language::Diagnostic diagnostic =
      language::Info(info).require(!info.usesComplex, language::Diagnostic::ComplexInReal).diagnostic;
  return !language::accepted<diagnostic> || info.extent == ValueShape{rows, cols};
}

template <class Space, class Volume, class Source, class Face, class Beyond>
auto makeOperator(std::shared_ptr<Space> const& space, Volume const& volume, Source const& source, Face const& face,
                  Beyond const& exteriors, std::vector<Selection> const* boundary = nullptr) {
  using Traits = SpaceTraits<Space>;
  using Law = LawTerms<Traits::dim, Traits::variables, typename Traits::T, Volume, Source, Face, Beyond>;
  return ConservationOperator<Space, Law, false>{{volume, source, face, exteriors},
                                                 Traits::discretise(space, boundary)};
}

}  // namespace detail::conservation

template <class Space>
InverseMass<Space> inverseMass(std::shared_ptr<Space> const& space) {
  return InverseMass<Space>(space);
}

// The integrals over each cell of flux * trans(grad(v)). The flux has a row for each variable.
template <class Space, Operand Flux>
auto volumeIntegral(std::shared_ptr<Space> const& space, Flux const& flux) {
  using namespace detail::conservation;
  using Traits = SpaceTraits<Space>;
  static_assert(
      hasShape<Traits::dim, detail::Over::Cells, detail::language::NodeOf<Flux>>(Traits::variables, Traits::dim),
      "weft: a flux has a row for each variable of the state and a column for each direction. That of a "
      "scalar law is a row: see trans.");
  return makeOperator(space, detail::language::toNode(flux), Absent{}, Absent{}, Absent{});
}

// The integrals over each cell of source * v.
template <class Space, Operand Source>
auto sourceIntegral(std::shared_ptr<Space> const& space, Source const& source) {
  using namespace detail::conservation;
  using Traits = SpaceTraits<Space>;
  static_assert(hasShape<Traits::dim, detail::Over::Cells, detail::language::NodeOf<Source>>(Traits::variables, 1),
                "weft: a source is a column with an entry for each variable of the state.");
  return makeOperator(space, Absent{}, detail::language::toNode(source), Absent{}, Absent{});
}

// Collective. The integrals over each cell's faces of v times the numerical flux out of it. `flux` is that from the
// left cell to the right one, and every boundary face needs an exterior state.
template <class Space, Operand Flux, class... States>
auto faceFlux(std::shared_ptr<Space> const& space, Flux const& flux, ExteriorStates<States...> const& conditions) {
  using namespace detail::conservation;
  using Traits = SpaceTraits<Space>;
  static_assert(hasShape<Traits::dim, detail::Over::Faces, detail::language::NodeOf<Flux>>(Traits::variables, 1),
                "weft: a numerical flux is a column with an entry for each variable of the state, as rusanov gives.");
  static_assert((hasShape<Traits::dim, detail::Over::BoundaryFaces, States>(Traits::variables, 1) && ...),
                "weft: an exterior state is a column with an entry for each variable of the state.");
  return makeOperator(space, Absent{}, Absent{}, detail::language::toNode(flux),
                      std::apply([](auto const&... states) { return listOf(states...); }, conditions.states),
                      &conditions.faces);
}

}  // namespace weft

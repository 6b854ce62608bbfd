// The rule `_quad = Exact{}`: reference matrices that the compiler has integrated, in place of quadrature.
#pragma once

#include <weft/element/exact_matrices.hpp>
#include <weft/form/integrate.hpp>

namespace weft {

/// The rule `_quad = Exact{}`, which takes reference matrices that the compiler has integrated in place of quadrature.
/// It needs straight simplices, Lagrange elements, and coefficients that are constant on each cell.
struct Exact {};

namespace detail {

// The compiler integrates the degrees below these.
inline constexpr int exactDegreesInPlane = 9;
inline constexpr int exactDegreesInSpace = 7;

// The exact matrices for a pair of degrees that is known at run time. Only those that the form can ask for are
// compiled. Bit k of a mask says that some function has degree k. A form without test or trial functions has degree 0
// there.
template <class R, int dim, bool onFace, unsigned testDegrees, unsigned trialDegrees>
std::span<R const> exactMatricesFor(int testDegree, int trialDegree, int face) {
  constexpr int limit = exactDegreesInPlane;
  std::span<R const> found;
  auto const look = [&]<int test, int trial>() {
    if constexpr ((testDegrees >> test & trialDegrees >> trial & 1) != 0)
      if (test == testDegree && trial == trialDegree)
        found = exactMatrices<R, dim, test, trial, onFace>(onFace ? face : 0);
  };
  [&]<int... k>(std::integer_sequence<int, k...>) {
    (look.template operator()<k / limit, k % limit>(), ...);
  }(std::make_integer_sequence<int, limit * limit>{});
  return found;
}

// Why this integral cannot be exact, or Diagnostic::None.
template <class Part>
constexpr language::Diagnostic asExact() {
  using language::Diagnostic;
  constexpr language::Setting setting = Part::setting;
  language::Info info = Part::info;
  info.require(setting.affine() && (setting.over == Over::Cells || setting.onFaces()), Diagnostic::ExactCells);
  int const limit = setting.cell.dim == 3 ? exactDegreesInSpace : exactDegreesInPlane;
  info.require(((info.degrees[0] | info.degrees[1]) >> limit) == 0, Diagnostic::ExactBasis);
  if constexpr (Part::info.diagnostic == Diagnostic::None) {
    using Value = Pack<language::ComplexIf<typename Part::Real, Part::info.usesComplex>>;
    constexpr language::Mask mask = language::JetOf<language::Context<setting>, typename Part::NodeType, Value>::mask;
    info.require(!mask.varies(), Diagnostic::ExactCoefficient);
    for (int t = 0; t < mask.size; ++t)
      for (int const code : {mask.terms[t].test, mask.terms[t].trial})
        info.require(code == 0 || Slot::of(code).derivative <= setting.realDim, Diagnostic::ExactBasis);
  }
  return info.diagnostic;
}

struct ExactChoice {
  ExactChoice(Exact /*rule*/) {}

  template <class Part, class S>
  void apply(LoweredIntegral<S>& integral) const {
    if constexpr (language::accepted<asExact<Part>()>) {
      constexpr auto degrees = Part::info.degrees;
      constexpr unsigned onlyDegreeZero = 1;
      constexpr unsigned test = degrees[0] == 0 ? onlyDegreeZero : degrees[0];
      constexpr unsigned trial = degrees[1] == 0 ? onlyDegreeZero : degrees[1];
      integral.exact = exactMatricesFor<RealOf<S>, Part::setting.cell.dim, Part::setting.onFaces(), test, trial>;
    }
  }
};

template <>
struct ChoiceOf<Exact> {
  using Type = ExactChoice;
};

template <>
inline constexpr bool namesRule<Exact> = true;

}  // namespace detail
}  // namespace weft

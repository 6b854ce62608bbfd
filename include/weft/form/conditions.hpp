// The conditions that are imposed on the unknowns: `on`, which is a Dirichlet condition, and `zeroMean`. Each is a part
// of a sum of terms, and turns into numbers when a form or a solve takes it.
#pragma once

#include <weft/algebra/system_matrix.hpp>
#include <weft/core/compiler.hpp>
#include <weft/form/interpolate.hpp>
#include <weft/form/linear_form.hpp>

#include <algorithm>
#include <vector>

namespace weft {
namespace detail {

// Conditions as numbers, on the unknowns of a trial space that this rank owns.
template <class T>
struct ConditionSet {
  using Space = SpaceData<RealOf<T>>;
  // The constraint weights . x = 0, and the unknowns of the function 1 in the same component.
  struct Mean {
    std::vector<T> weights, constant;
  };

  Space const& space;
  // The Dirichlet values. Of two for one unknown, the later wins.
  DofValues<T> fixed{};
  std::vector<Mean> means{};

  WEFT_COLD explicit ConditionSet(Space const& trial);
  WEFT_COLD ~ConditionSet();

  // These take values on the factor of `function`, and move them to that factor's place in the space.
  WEFT_COLD void fix(FunctionHandle<T> const& function, DofValues<T> const& values);
  WEFT_COLD void addMean(FunctionHandle<T> const& function, std::span<T const> weights, DofValues<T> const& one);
  WEFT_COLD void impose(SystemMatrix<T>& matrix) const;

  // Collective. Evaluates the conditions among the terms, and passes over the integrals.
  template <class Terms>
  void add(Terms const& terms) {
    auto const addPart = [&]<class Part>(Part const& part) {
      if constexpr (!IntegralPart<Part>) part.addTo(*this);
    };
    terms.visit([&](auto const&... parts) { (addPart(parts), ...); });
  }

 private:
  Index startOf(FunctionHandle<T> const& function) const {
    return space.ownedStart(
        space.find(function.field(function.firstFactor()), function.firstFactor(), "function of a condition"));
  }
};

template <class T>
ConditionSet<T>::ConditionSet(Space const& trial) : space(trial) {}
template <class T>
ConditionSet<T>::~ConditionSet() = default;

template <class T>
void ConditionSet<T>::fix(FunctionHandle<T> const& function, DofValues<T> const& values) {
  Index const start = startOf(function);
  for (Index const unknown : values.unknowns) fixed.unknowns.push_back(start + unknown);
  for (T const& value : values.values) fixed.values.push_back(value);
}

template <class T>
void ConditionSet<T>::addMean(FunctionHandle<T> const& function, std::span<T const> weights, DofValues<T> const& one) {
  Index const start = startOf(function);
  Mean mean{std::vector<T>(space.ownedStart(space.factorCount()), T(0)), {}};
  mean.constant = mean.weights;
  std::copy(weights.begin(), weights.end(), mean.weights.begin() + start);
  for (std::size_t k = 0; k < one.unknowns.size(); ++k) mean.constant[start + one.unknowns[k]] = one.values[k];
  means.push_back(std::move(mean));
}

template <class T>
void ConditionSet<T>::impose(SystemMatrix<T>& matrix) const {
  matrix.fix(fixed.unknowns, fixed.values);
  for (Mean const& mean : means) matrix.addMeanConstraint(mean.weights, mean.constant);
}

// What `on` makes. F only says which unknowns are meant: the condition does not touch that function's values.
template <class F, DofChoice choice, class R, class N>
struct StrongCondition {
  R range;
  FunctionHandle<typename F::Scalar> function;
  N node;

  void addTo(ConditionSet<typename F::Scalar>& set) const {
    set.fix(function, dofValues<choice, F>(function, range, node));
  }
};

// What `zeroMean` makes. The weights are the integrals of the basis functions.
template <class F>
struct MeanCondition {
  using T = typename F::Scalar;
  using Component = FunctionView<typename F::Space, F::factor, true>;

  FunctionHandle<T> function;

  void addTo(ConditionSet<T>& set) const {
    int const count = function.isComponent ? 1 : function.field(F::factor).blockSize();
    for (int c = function.component; c < function.component + count; ++c) {
      Component const part({function, F::factor, c});
      auto const cells = elements(part.mesh());
      auto weights = form1(FunctionView<typename F::Space, F::factor>({function, F::factor, -1}).space());
      weights =
          integrate(cells, id(part),
                    polynomialRuleDegree(*part.mesh(), cells.selection().dim, function.field(F::factor).traits.degree));
      set.addMean(function, weights.vector()->values(),
                  dofValues<DofChoice::All, Component>(part.handle(), cells, language::toNode(1)));
    }
  }
};

template <class R, FiniteElementFunction F, class N>
auto conditionOn(R const& range, F const& function, N const& node) {
  return termsOf(StrongCondition<F, DofChoice::Trace, R, N>{range, function.handle(), node});
}

// The node that `grad(u)` is.
template <class Space, int factor>
using GradientNode = language::Averaged<
    language::FunctionNode<language::Role::Test, language::Differential::Gradient, Space, factor, false>>;

// The node that `dn(u)` is.
template <class Space, int factor>
using NormalDerivative = language::Branch<language::Multiply, std::index_sequence<0, 1>, GradientNode<Space, factor>,
                                          language::Geometric<Quantity::Normal>>;

template <class R, class Space, int factor, class N>
auto conditionOn(R const& range, Expression<NormalDerivative<Space, factor>> const& derivative, N const& node) {
  static_assert(
      Space::template traits<factor>.derivativeDofs && (R::kind == Over::Faces || R::kind == Over::BoundaryFaces),
      "weft: on(range, dn(u), ...) needs faces, and a Hermite or Morley space. For others, add the Neumann term to the "
      "linear form.");
  language::Child<0, GradientNode<Space, factor>> const& gradient = language::toNode(derivative);
  return termsOf(StrongCondition<FunctionView<Space, factor>, DofChoice::NormalDerivative, R, N>{
      range, gradient.node.function, node});
}

}  // namespace detail

/// A Dirichlet condition, to be added to a bilinear form or given to `solve` or `newton`. It fixes the unknowns on a
/// range to their values on an expression. Imposing it throws Error if the space has none there.
/// @param _range The faces, edges, points or cells.
/// @param _element The function, or one of its factors or components; or `dn(u)`, for Hermite and Morley elements.
/// @param _rhs It may stand before `_expr`, as in Feel++, and is left as it is: the values enter at the solve.
/// @param _expr The values.
template <class... Args>
auto on(Args&&... args) {
  auto const in = [&] {
    if constexpr (sizeof...(Args) == 4)
      return detail::arguments<_range, _element, _rhs, _expr>(args...);
    else
      return detail::arguments<_range, _element, _expr>(args...);
  }();
  return detail::conditionOn(in[_range], in[_element], detail::language::toNode(in[_expr]));
}

/// The condition that the integral of `function`, or of each of its components, is zero. It is used like `on`, and is
/// imposed by a Lagrange multiplier.
template <FiniteElementFunction F>
auto zeroMean(F const& function) {
  static_assert(
      F::factor != detail::allFactors && F::Space::template traits<std::max(F::factor, 0)>.mapping == Mapping::Identity,
      "weft: zeroMean takes one factor, such as the pressure, and not a Raviart-Thomas or Nedelec one.");
  return detail::termsOf(detail::MeanCondition<F>{function.handle()});
}

}  // namespace weft

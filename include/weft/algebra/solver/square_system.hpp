// A square matrix as the solvers see it, with what they need to know of it: its scales, symmetry and block structure.
#pragma once

#include <weft/algebra/csr.hpp>
#include <weft/algebra/layout.hpp>
#include <weft/algebra/linear_operator.hpp>
#include <weft/algebra/solver_options.hpp>
#include <weft/core/buffer.hpp>
#include <weft/core/compiler.hpp>

#include <algorithm>
#include <cmath>
#include <memory>
#include <vector>

namespace weft::detail {

inline constexpr char const* singularAdvice = "Is a boundary condition missing? See zeroMean.";

// Thrown on all ranks. Newton's method reads the cause, to which it adds advice of its own.
class SingularMatrix : public SolveError {
 public:
  SingularMatrix(std::string const& reason, char const* advice)
      : SolveError(message("weft: the matrix is singular: ", reason, ". ", advice)), cause(reason) {}

  std::string cause;
};

[[noreturn]] WEFT_COLD inline void failOnEmptyRow() {
  throw SingularMatrix("an unknown has no equation",
                       "If the form covers only some cells, build the space on submesh(range). Otherwise check that "
                       "each field has a term, and that no coefficient is zero on a whole region.");
}

// Its product is that of the matrix with the constraints eliminated.
template <class T>
class SquareSystem : public LinearOperator<T> {
 public:
  using V = Vectors<T>;

  // The arguments must outlive this. `fixed` marks the rows and columns that were eliminated; it may be empty.
  SquareSystem(Layout const& unknowns, SparseRows<T> const& entries, std::vector<char> const& fixed,
               std::shared_ptr<BackendObject>& nativeMatrix)
      : layout(unknowns), rows(entries), native(nativeMatrix), fixed_(fixed) {}

  Layout const& layout;
  SparseRows<T> const& rows;
  // The place where a backend keeps its own matrix on the same arrays.
  std::shared_ptr<BackendObject>& native;
  // The operator as it was assembled, without the constraints.
  LinearOperator<T> const* uneliminated = this;

  // A matrix-free system has no rows. It has its diagonal instead, and brings its own preconditioner.
  bool matrixFree = false;
  std::vector<T> diagonal;
  LinearOperator<T> const* preconditioner = nullptr;

  // The rest is set by `analyse`. The scales equilibrate the matrix: the largest entry in each row of
  // diag(rowScale) A diag(columnScale) is 1. For a definite matrix both are about diag(A)^(-1/2).
  std::vector<double> rowScale;
  std::vector<double> columnScale;
  // The weights of the second norm of the residual, about diag(A)^(-1). They are zero in the rows of multipliers.
  std::vector<double> guardScale;
  bool hermitian = false;
  // Whether it is Hermitian and, as far as its diagonal tells, positive definite.
  bool positive = false;
  // For each field, whether its diagonal is weak beside its coupling to the others, as that of a pressure is.
  std::vector<char> multiplier;

  Communicator const& communicator() const { return layout.map.communicator(); }
  Index size() const { return layout.map.ownedCount(); }
  bool isFixed(Index i) const { return !fixed_.empty() && fixed_[i] != 0; }
  bool saddlePoint() const { return std::count(multiplier.begin(), multiplier.end(), 1) > 0; }

  void apply(std::span<T const> x, std::span<T> y) const override { multiply(rows, layout.map, x, y); }

  // Collective. Finds the scales and the kind of the matrix, and returns whether it is of another kind than at the last
  // call. Throws SolveError on a NaN or an empty row.
  WEFT_COLD bool analyse() {
    bool const wasHermitian = hermitian;
    bool const wasPositive = positive;
    auto const multipliersBefore = multiplier;
    if (!V::finite(communicator(), rows.owned.values) || !V::finite(communicator(), rows.ghost.values))
      fail<SolveError>("the matrix holds a NaN or an infinity. Check the coefficients of the bilinear form.");
    auto const stiffness = findStiffness();
    findScales(stiffness);
    testSymmetry();
    classifyFields(stiffness);
    return hermitian != wasHermitian || positive != wasPositive || multiplier != multipliersBefore;
  }

  // What to tell a user after this solver has failed.
  char const* advice(Solver solver) const {
    if ((solver == Solver::CG || solver == Solver::MINRES) && !hermitian)
      return "The matrix is not symmetric: use Solver::GMRES.";
    if (solver == Solver::CG && !positive) return "The matrix is not positive definite: use Solver::GMRES.";
    if (solver == Solver::Direct) return singularAdvice;
    return "Raise maxIterations or choose another preconditioner. Or is a boundary condition missing? See zeroMean.";
  }

 protected:
  // Collective. Compares y . A x with A y . x for two random vectors.
  WEFT_COLD void testSymmetry() {
    auto const x = V::random(columnScale, layout.map.first(), 1);
    auto const y = V::random(columnScale, layout.map.first(), 2);
    auto const image = (*this)(x);
    double const skew = magnitude(V::dot(communicator(), y, image) - V::dot(communicator(), (*this)(y), x));
    constexpr double roundOffs = 200;
    hermitian = skew <= roundOffs * roundOff<T>() * V::norm(communicator(), image, columnScale);
  }

 private:
  // The size of each unknown's pivot: its diagonal, plus the Schur complement of the fields that were taken before.
  // Larger fields go first, as a velocity must before its pressure. This does not depend on the fields' units.
  WEFT_COLD std::vector<double> findStiffness() const {
    std::vector<double> stiffness(layout.map.localCount(), 0.0);
    std::vector<double> counts(layout.fields.size(), 0.0);
    for (std::size_t f = 0; f < counts.size(); ++f) counts[f] = layout.fields[f].count;
    sumEach(communicator(), std::span(counts));
    // The second round reaches the unknowns that are coupled only to a smaller field.
    for (int round = 0; round < 2; ++round) {
      auto waiting = counts;
      for (std::size_t step = 0; step < waiting.size(); ++step) {
        auto const largest = std::max_element(waiting.begin(), waiting.end());
        *largest = -1;
        addField(layout.fields[largest - waiting.begin()], stiffness);
        layout.map.updateGhosts(std::span(stiffness));
      }
    }
    // What is left has no diagonal and is coupled only to its like.
    for (Index i = 0; i < size(); ++i)
      if (stiffness[i] == 0)
        forEachEntry(rows, size(), i, [&](Index, T const& a) { stiffness[i] = std::max(stiffness[i], magnitude(a)); });
    layout.map.updateGhosts(std::span(stiffness));
    return stiffness;
  }

  // Finds the stiffness of those unknowns of a field that have none yet. A diagonal that is only round-off is replaced
  // by the largest coupling within the field.
  WEFT_PLAIN void addField(FieldRange const& field, std::vector<double>& stiffness) const {
    Buffer<double> found(field.count, 0.0);
    for (Index i = field.first; i < field.first + field.count; ++i) {
      if (stiffness[i] > 0) continue;
      double schur = 0;
      double own = 0;
      forEachEntry(rows, size(), i, [&](Index j, T const& a) {
        if (stiffness[j] > 0)
          schur += magnitude(a) / stiffness[j] * magnitude(a);
        else if (j >= field.first && j < field.first + field.count)
          own = std::max(own, magnitude(a));
      });
      double const diagonal = magnitude(rows.owned.at(i, i));
      constexpr double roundOffs = 64;
      found[i - field.first] = schur + (diagonal > roundOffs * roundOff<T>() * own ? diagonal : own);
    }
    for (Index i = 0; i < field.count; ++i) stiffness[field.first + i] += found[i];
  }

  // Collective. The columns are scaled by the stiffness, and then each row by its largest entry.
  WEFT_PLAIN void findScales(std::vector<double> const& stiffness) {
    if (anyRank(communicator(), std::count(stiffness.begin(), stiffness.end(), 0.0) > 0)) failOnEmptyRow();
    columnScale = stiffness;
    for (double& scale : columnScale) scale = 1 / std::sqrt(scale);
    rowScale.assign(size(), 0.0);
    for (Index i = 0; i < size(); ++i) {
      double largest = 0;
      forEachEntry(rows, size(), i,
                   [&](Index j, T const& a) { largest = std::max(largest, magnitude(a) * columnScale[j]); });
      rowScale[i] = 1 / largest;
    }
    columnScale.resize(size());
  }

  // Collective. Sets `positive`, `multiplier` and `guardScale`, from the mean share that the diagonal has in the
  // stiffness of each field's free unknowns. That share is 1 for a velocity and 0 for a pressure.
  WEFT_COLD void classifyFields(std::vector<double> const& stiffness) {
    constexpr double leastShareIfDefinite = 0.4;
    constexpr double leastShareIfPrimal = 0.9;
    std::size_t const fields = layout.fields.size();
    std::vector<double> shares(fields, 0.0);
    std::vector<double> freeUnknowns(fields, 0.0);
    bool allPositive = true;
    for (std::size_t f = 0; f < fields; ++f)
      for (Index i = layout.fields[f].first; i < layout.fields[f].first + layout.fields[f].count; ++i) {
        T const diagonal = rows.owned.at(i, i);
        allPositive = allPositive && convert<double>(diagonal) > 0;
        if (isFixed(i)) continue;
        shares[f] += magnitude(diagonal) / stiffness[i];
        freeUnknowns[f] += 1;
      }
    sumEach(communicator(), std::span(shares));
    sumEach(communicator(), std::span(freeUnknowns));
    positive = !anyRank(communicator(), !allPositive) && hermitian;
    for (std::size_t f = 0; f < fields; ++f) positive = positive && shares[f] >= leastShareIfDefinite * freeUnknowns[f];
    multiplier.assign(fields, 0);
    guardScale.assign(size(), 0.0);
    for (std::size_t f = 0; f < fields; ++f) {
      if (fields > 1 && !positive && shares[f] < leastShareIfPrimal * freeUnknowns[f]) {
        multiplier[f] = 1;
        continue;
      }
      for (Index i = layout.fields[f].first; i < layout.fields[f].first + layout.fields[f].count; ++i)
        guardScale[i] = rowScale[i] * columnScale[i];
    }
  }

  std::vector<char> const& fixed_;
};

}  // namespace weft::detail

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

template <class T>
class SquareSystem : public LinearOperator<T> {
 public:
  using V = Vectors<T>;

  // The arguments must outlive this. `fixed` marks the rows and columns that were eliminated; it may be empty.
  SquareSystem(Layout const& unknowns, SparseRows<T> const& entries, std::vector<char> const& fixed,
               std::shared_ptr<void>& nativeMatrix)
      : layout(unknowns), rows(entries), native(nativeMatrix), fixed_(fixed) {}

  Layout const& layout;
  SparseRows<T> const& rows;
  std::shared_ptr<void>& native;  // PETSc's matrix on the same arrays
  LinearOperator<T> const* uneliminated = this;

  // One that is matrix-free has no rows, but its diagonal, and it brings its own preconditioner.
  bool matrixFree = false;
  std::vector<T> diagonal;
  LinearOperator<T> const* preconditioner = nullptr;

  // Set by analyse(). The largest entry in each row of diag(rowScale) A diag(columnScale) is 1.
  std::vector<double> rowScale, columnScale, guardScale;
  bool hermitian = false;
  bool positive = false;         // as far as the diagonal tells
  std::vector<char> multiplier;  // per field: its diagonal is weak against its coupling, as a pressure's is

  Communicator const& communicator() const { return layout.map.communicator(); }
  Index size() const { return layout.map.ownedCount(); }
  bool isFixed(Index i) const { return !fixed_.empty() && fixed_[i] != 0; }
  bool saddlePoint() const { return std::count(multiplier.begin(), multiplier.end(), 1) > 0; }

  void apply(std::span<T const> x, std::span<T> y) const override { multiply(rows, layout.map, x, y); }

  // Collective. Throws SolveError on a NaN or an empty row. True if it is now of another kind.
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

  char const* advice(Solver solver) const {
    if ((solver == Solver::CG || solver == Solver::MINRES) && !hermitian)
      return "The matrix is not symmetric: use Solver::GMRES.";
    if (solver == Solver::CG && !positive) return "The matrix is not positive definite: use Solver::GMRES.";
    if (solver == Solver::Direct) return singularAdvice;
    return "Raise maxIterations or choose another preconditioner. Or is a boundary condition missing? See zeroMean.";
  }

 protected:
  WEFT_COLD void testSymmetry() {
    auto const x = V::random(columnScale, layout.map.first(), 1);
    auto const y = V::random(columnScale, layout.map.first(), 2);
    auto const image = (*this)(x);
    double const skew = magnitude(V::dot(communicator(), y, image) - V::dot(communicator(), (*this)(y), x));
    hermitian = skew <= 200 * roundOff<T>() * V::norm(communicator(), image, columnScale);
  }

 private:
  // The size of each unknown's pivot: its diagonal, plus the Schur complement of the fields that were taken before.
  // Larger fields go first, as a velocity must before its pressure. This does not depend on the fields' units.
  WEFT_COLD std::vector<double> findStiffness() const {
    std::vector<double> stiffness(layout.map.localCount(), 0.0);
    std::vector<double> counts(layout.fields.size(), 0.0);
    for (std::size_t f = 0; f < counts.size(); ++f) counts[f] = layout.fields[f].count;
    sumEach(communicator(), std::span(counts));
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
      found[i - field.first] = schur + (diagonal > 64 * roundOff<T>() * own ? diagonal : own);
    }
    for (Index i = 0; i < field.count; ++i) stiffness[field.first + i] += found[i];
  }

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

  WEFT_COLD void classifyFields(std::vector<double> const& stiffness) {
    std::size_t const fields = layout.fields.size();
    std::vector<double> sums(2 * fields, 0.0);  // of the diagonal's share in the stiffness, and of the free unknowns
    bool allPositive = true;
    for (std::size_t f = 0; f < fields; ++f)
      for (Index i = layout.fields[f].first; i < layout.fields[f].first + layout.fields[f].count; ++i) {
        T const diagonal = rows.owned.at(i, i);
        allPositive = allPositive && convert<double>(diagonal) > 0;
        if (isFixed(i)) continue;
        sums[2 * f] += magnitude(diagonal) / stiffness[i];
        sums[2 * f + 1] += 1;
      }
    sumEach(communicator(), std::span(sums));
    positive = !anyRank(communicator(), !allPositive) && hermitian;
    for (std::size_t f = 0; f < fields; ++f) positive = positive && sums[2 * f] >= 0.4 * sums[2 * f + 1];
    multiplier.assign(fields, 0);
    guardScale.assign(size(), 0.0);
    for (std::size_t f = 0; f < fields; ++f) {
      multiplier[f] = fields > 1 && !positive && sums[2 * f] < 0.9 * sums[2 * f + 1] ? 1 : 0;
      for (Index i = layout.fields[f].first; i < layout.fields[f].first + layout.fields[f].count; ++i)
        guardScale[i] = multiplier[f] != 0 ? 0 : rowScale[i] * columnScale[i];
    }
  }

  std::vector<char> const& fixed_;
};

}  // namespace weft::detail

// The constraints on the unknowns of a linear system, which are Dirichlet values and zero means, and how a solve on the
// remaining unknowns meets them.
#pragma once

#include <weft/algebra/linear_operator.hpp>
#include <weft/algebra/solver_options.hpp>
#include <weft/core/compiler.hpp>
#include <weft/core/parallel/index_map.hpp>

#include <algorithm>
#include <functional>
#include <span>
#include <vector>

namespace weft::detail {

// With weights W, a mean constraint is the bordered system A x + W m = b, W^T x = 0. Its dense row is never formed: one
// unknown of each constraint is pinned, which makes A regular, and the pins' values and the multipliers m follow from a
// small system. It needs of A only products, so it serves matrices and matrix-free operators alike.
template <class T>
class Constraints {
 public:
  using V = Vectors<T>;
  using In = std::span<T const>;
  // Solves on the unknowns that are not eliminated(). Both vectors are zero on the others; x holds a guess.
  using FreeSolve = std::function<SolveReport(In b, std::span<T> x)>;

  // The map must outlive the constraints.
  explicit Constraints(IndexMap const& map) : map_(&map) {}

  // Takes a map with the same unknowns and more ghosts.
  void widen(IndexMap const& map) {
    map_ = &map;
    if (!marks_.empty()) marks_.resize(map.localCount() + 1, Free);
  }

  // The value of an owned unknown that on() fixes, or null.
  T const* fixedValue(Index i) const { return !marks_.empty() && marks_[i] == Fixed ? &values_[i] : nullptr; }
  bool hasMeans() const { return !means_.empty(); }

  // Per local unknown after close(): nonzero if it is fixed or pinned. Empty if no rank has a condition.
  std::vector<char> const& eliminated() const { return marks_; }

  void assign(Constraints const& other) {
    marks_ = other.marks_;
    values_ = other.values_;
    means_ = other.means_;
  }

  void clear() {
    marks_.clear();
    values_.clear();
    means_.clear();
  }

  // Imposes Dirichlet values on some owned unknowns.
  WEFT_COLD void fix(std::span<Index const> unknowns, In values) {
    allocate();
    for (std::size_t k = 0; k < unknowns.size(); ++k) {
      marks_[unknowns[k]] = Fixed;
      values_[unknowns[k]] = values[k];
    }
  }

  // Collective. Imposes weights . x = 0, unless that is imposed already. `constant` is the function 1.
  WEFT_COLD void addMean(std::vector<T> weights, std::vector<T> constant) {
    for (Mean const& mean : means_) {
      auto difference = V::copy(weights);
      V::add(T(-1), mean.weights, difference);
      if (V::norm(comm(), difference) <= 100 * roundOff<T>() * V::norm(comm(), weights)) return;
    }
    allocate();
    means_.push_back({std::move(weights), std::move(constant)});
  }

  // Collective. Chooses the pins, and tells the ghosts which of them are eliminated.
  WEFT_COLD void close() {
    if (!anyRank(comm(), !marks_.empty() || !means_.empty())) return;
    allocate();
    for (char& mark : marks_) mark = mark == Fixed ? Fixed : Free;
    for (Mean& mean : means_) choosePin(mean);
    map_->updateGhosts(std::span(marks_));
  }

  // Collective. `matrix` is the operator without conditions. x comes in as the initial guess.
  WEFT_COLD SolveReport solve(LinearOperator<T> const& matrix, FreeSolve const& solveFree, In rhs,
                              std::span<T> x) const {
    if (!V::finite(comm(), values_))
      fail<SolveError>("a boundary value is NaN or infinite. Check the expression that was given to on().");
    // The Dirichlet values are lifted into the right-hand side.
    auto b = marks_.empty() ? V::copy(rhs) : without(Fixed, matrix.residual(rhs, values_));
    if (!V::finite(comm(), b))
      fail<SolveError>("the right-hand side or the matrix holds a NaN or an infinity. Check the forms' coefficients.");
    // If A c = 0 and c^T A = 0 for the constant c, one solve is enough. The multiplier is then what makes b orthogonal
    // to c, and adding a multiple of c mends the mean.
    bool const oneSolve = constantsAreNull(matrix);
    if (oneSolve)
      for (Mean const& mean : means_) {
        V::add(-sum(mean.constant, b) / sum(mean.constant, mean.weights), mean.weights, b);
        V::add(-atPin(mean, x) / atPin(mean, mean.constant), mean.constant, x);
      }
    if (!marks_.empty())
      for (Index i = 0; i < map_->ownedCount(); ++i)
        if (marks_[i] != Free) x[i] = T(0);
    SolveReport report = solveFree(without(Fixed | Pinned, b), x);
    if (!marks_.empty()) V::add(T(1), values_, x);
    if (oneSolve)
      for (Mean const& mean : means_)
        V::add(-sum(mean.weights, x) / sum(mean.weights, mean.constant), mean.constant, x);
    else
      report.iterations += border(matrix, solveFree, rhs, x);
    return report;
  }

 private:
  // The marks are bits, so that `without` can take several.
  enum Mark : char { Free = 0, Fixed = 1, Pinned = 2 };
  struct Mean {
    std::vector<T> weights, constant;
    // The unknown that is held at zero for the solve. It is -1 on the ranks that do not own it.
    Index pin = -1;
  };

  Communicator const& comm() const { return map_->communicator(); }

  void allocate() {
    if (!marks_.empty()) return;
    marks_.assign(map_->localCount() + 1, Free);  // one more, so that an empty rank agrees with the others
    values_ = V::zeros(map_->ownedCount());
  }

  // A copy of x that is zero at the unknowns with one of these marks.
  WEFT_COLD std::vector<T> without(int marks, In x) const {
    auto result = V::copy(x);
    if (marks_.empty()) return result;
    for (std::size_t i = 0; i < x.size(); ++i)
      if ((marks_[i] & marks) != 0) result[i] = T(0);
    return result;
  }

  // The bilinear product, which does not conjugate.
  WEFT_COLD T sum(In x, In y) const {
    T total(0);
    for (std::size_t i = 0; i < x.size(); ++i) total += x[i] * y[i];
    return sumOver(comm(), total);
  }

  // Collective. The entry of x at a constraint's pin.
  T atPin(Mean const& mean, In x) const { return sumOver(comm(), mean.pin < 0 ? T(0) : x[mean.pin]); }

  // The free unknown with the greatest share in the mean: an inner one, which holds the others best.
  WEFT_COLD void choosePin(Mean& mean) {
    double best = 0;
    mean.pin = -1;
    for (Index i = 0; i < map_->ownedCount(); ++i) {
      double const share = marks_[i] == Free ? magnitude(mean.weights[i]) * magnitude(mean.constant[i]) : 0;
      if (share > best) mean.pin = i;
      best = std::max(best, share);
    }
    double const greatest = maxOver(comm(), best);
    if (greatest == 0) fail("zeroMean was given a function whose unknowns are all fixed by on(). Drop one of the two.");
    if (minOver(comm(), best == greatest ? comm().rank() : comm().size()) != comm().rank()) mean.pin = -1;
    if (mean.pin >= 0) marks_[mean.pin] = Pinned;
  }

  // Collective. Whether the constant of each mean is a null vector of the matrix and of its transpose, touches no fixed
  // unknown, and has no share in the other means.
  WEFT_COLD bool constantsAreNull(LinearOperator<T> const& matrix) const {
    constexpr double roundOffs = 200;
    double const tolerance = Enclosure<T> ? 0 : roundOffs * roundOff<T>();
    for (Mean const& mean : means_) {
      auto const& c = mean.constant;
      for (Mean const& other : means_)
        if (&other != &mean && magnitude(sum(c, other.weights)) > 0) return false;
      auto fixedPart = without(Fixed, c);
      V::add(T(-1), c, fixedPart);
      if (V::norm(comm(), fixedPart) > 0) return false;
      if (!(V::norm(comm(), without(Fixed, matrix(c))) <
            tolerance * V::norm(comm(), matrix(V::randomlyScaled(c, map_->first())))))
        return false;
      // The constant is a null vector of the transpose if it is orthogonal to the product with a random vector.
      auto image = matrix(without(Fixed, V::random(std::vector<double>(c.size(), 1.0), map_->first())));
      T const left = sum(c, image);
      for (std::size_t i = 0; i < c.size(); ++i) image[i] *= c[i];
      if (!(magnitude(left) < tolerance * V::norm(comm(), image))) return false;
    }
    return true;
  }

  // Collective. Turns x, the solution with all pins and multipliers at zero, into that of the bordered system. Each
  // constraint has two unknowns, its pin's value and its multiplier, and two equations, its pinned row and its mean.
  // One solve finds the response to each unknown, and the combination that meets the equations is added to x. Returns
  // the iterations that this took.
  WEFT_COLD int border(LinearOperator<T> const& matrix, FreeSolve const& solveFree, In rhs, std::span<T> x) const {
    std::size_t const n = 2 * means_.size();
    // A column of the small system: what a solution and a load leave in the pinned rows, and its means.
    auto const defect = [&](In solution, In load) {
      auto const r = matrix.residual(load, solution);
      auto column = V::zeros(n);
      for (std::size_t k = 0; k < means_.size(); ++k) {
        column[2 * k] = atPin(means_[k], r);
        column[2 * k + 1] = sum(means_[k].weights, solution);
      }
      return column;
    };
    std::vector<std::vector<T>> responses;
    std::vector<std::vector<T>> columns;
    int iterations = 0;
    for (std::size_t j = 0; j < n; ++j) {
      Mean const& mean = means_[j / 2];
      bool const isPin = j % 2 == 0;
      auto const load = isPin ? V::zeros(x.size()) : V::copy(mean.weights);
      // Lifting by the whole constant, not by the pin alone, leaves the solver only what A does not annihilate.
      auto lift = isPin ? without(Fixed | Pinned, mean.constant) : V::zeros(x.size());
      if (isPin && mean.pin >= 0) lift[mean.pin] = mean.constant[mean.pin];
      auto response = V::zeros(x.size());
      iterations += solveFree(without(Fixed | Pinned, matrix.residual(load, lift)), response).iterations;
      V::add(T(1), lift, response);
      columns.push_back(defect(response, load));
      responses.push_back(std::move(response));
    }
    // Gauss-Jordan by columns, the means first. Each step is made on the responses and on x too.
    auto rest = defect(x, rhs);
    for (std::size_t step = 0; step < n; ++step) {
      std::size_t const row = step < means_.size() ? 2 * step + 1 : 2 * (step - means_.size());
      std::size_t pivot = step;
      for (std::size_t j = step; j < n; ++j)
        if (magnitude(columns[j][row]) > magnitude(columns[pivot][row])) pivot = j;
      if (!(magnitude(columns[pivot][row]) > 0)) fail<SolveError>("the matrix is singular, even with zeroMean.");
      columns[step].swap(columns[pivot]);
      responses[step].swap(responses[pivot]);
      for (std::size_t j = step + 1; j <= n; ++j) {
        auto& column = j < n ? columns[j] : rest;
        T const factor = -column[row] / columns[step][row];
        V::add(factor, columns[step], column);
        V::add(factor, responses[step], j < n ? std::span<T>(responses[j]) : x);
      }
    }
    return iterations;
  }

  IndexMap const* map_;
  // The Mark of each local unknown. It is empty while there is no constraint.
  std::vector<char> marks_;
  // The Dirichlet value of each owned unknown, and zero where there is none.
  std::vector<T> values_;
  std::vector<Mean> means_;
};

}  // namespace weft::detail

// From pointwise coefficients to an element matrix, for one batch of cells. All paths of assembly are here.
#pragma once

#include <weft/assembly/kernel/push_forward.hpp>
#include <weft/core/buffer.hpp>
#include <weft/core/compiler.hpp>

#include <algorithm>
#include <memory>
#include <utility>
#include <vector>

namespace weft::detail {

// The coefficient of (test slot) x (trial slot). A real slot is component * 16 + derivative; see SlotImage for the
// reference ones.
template <class S>
struct Coefficient {
  int test, trial;
  PackArray<S> row;
  bool pulledBack = false;  // already, and its slots are reference ones
};

// The test or the trial functions of a block. A form without them has the one function 1.
template <class S>
struct BlockBasis {
  Table<RealOf<S>> const* table;
  PushForward<S>* pushForward;
  Mapping mapping;
  bool absent;
  int degree;
  // For a vector by sum factorisation. The table then has no points.
  FiniteElement<RealOf<S>> const* tensor = nullptr;
  Dense<RealOf<S>> const* points = nullptr;

  RealOf<S> const* row(int slot, int q) const {
    return &table->data[(static_cast<std::size_t>(slot) * table->points + q) * table->functions];
  }
  auto const& images(int slot) const { return (*pushForward)(mapping, slot / 16, slot % 16); }
};

// The coefficients of the reference slots, G = T^T C T times the measure. If C is symmetric, half of G is computed.
template <class S>
WEFT_COLD std::vector<Coefficient<S>> pullBack(Tape<S>& tape, std::vector<Coefficient<S>> terms,
                                               PackArray<S> const& measure, BlockBasis<S> const& test,
                                               BlockBasis<S> const& trial, bool symmetric) {
  std::vector<Coefficient<S>> ready;
  for (auto const& term : std::exchange(terms, {}))
    if (!term.pulledBack)
      terms.push_back({term.test, term.trial, tape.times(term.row, measure)});
    else if (!symmetric || term.test <= term.trial)
      ready.push_back(term);
  for (bool const ofTest : {false, true}) {
    std::vector<Coefficient<S>> mapped;
    std::vector<typename CellGeometry<S>::Products> sums;
    for (Coefficient<S> const& term : terms)
      for (auto const& [slot, factor] : ofTest ? test.images(term.test) : trial.images(term.trial)) {
        Coefficient<S> const key{ofTest ? slot : term.test, ofTest ? term.trial : slot, {}};
        if (ofTest && symmetric && key.test > key.trial) continue;
        std::size_t k = 0;
        while (k < mapped.size() && (mapped[k].test != key.test || mapped[k].trial != key.trial)) ++k;
        if (k == mapped.size()) mapped.push_back(key), sums.emplace_back();
        sums[k].push_back({factor, term.row});
      }
    for (std::size_t k = 0; k < mapped.size(); ++k) mapped[k].row = tape.dot(sums[k]);
    terms = std::move(mapped);
  }
  for (auto const& term : ready) terms.push_back(term);
  return terms;
}

template <class R>
[[gnu::noinline]] void addMultiple(R* __restrict sum, R const factor, R const* __restrict x, int size) {
  for (int j = 0; j < size; ++j) sum[j] += factor * x[j];
}

template <class S>
class BlockProduct {
 public:
  using R = RealOf<S>;
  using V = Pack<S>;

  // Only one whose coefficients are constant on the cells can accumulate, that is, add to the matrix. `exact` is empty,
  // or has the reference matrix of each test slot and trial slot.
  WEFT_COLD BlockProduct(int batches, std::vector<Coefficient<S>> const& terms, PackArray<S> const& measure,
                         BlockBasis<S> const& test, BlockBasis<S> const& trial, std::vector<R> const& weights,
                         bool symmetric, bool accumulates, std::span<R const> exact);
  WEFT_COLD ~BlockProduct();

  // Once a chunk.
  void prepare() const { tape_.run(); }

  // Writes matrix[(i * columns + j) * count + b] for `count` batches.
  WEFT_SCALAR void compute(int first, int count, V* matrix);

 private:
  // The coefficients of one test slot.
  struct Group {
    int first, count;
  };

  WEFT_COLD void integrateTables(BlockBasis<S> const& test, std::vector<R> const& weights, std::span<R const> exact);
  WEFT_COLD void weighTable(BlockBasis<S> const& test, std::vector<R> const& weights);

  template <int count, bool add>
  WEFT_INLINE void combineTrials(Coefficient<S> const* terms, int q, int batch, V* out, std::ptrdiff_t stride) const {
    V g[count];
    R const* functions[count];
    for (int t = 0; t < count; ++t) {
      g[t] = terms[t].row.data[(terms[t].row.points > 1 ? q * tape_.batches() : 0) + batch];
      functions[t] = trial_.row(terms[t].trial, q);
    }
#pragma GCC unroll 2
    for (int j = 0; j < cols_; ++j, out += stride) {
      V sum = add ? addProduct(functions[0][j], g[0], *out) : V(functions[0][j] * g[0]);
      for (int t = 1; t < count; ++t) sum = addProduct(functions[t][j], g[t], sum);
      *out = sum;
    }
  }

  WEFT_SCALAR void byQuadrature(int first, int count, V* matrix);
  WEFT_SCALAR void byFactors(int first, int count, V* vector);

  Tape<S> tape_;
  BlockBasis<S> trial_;
  int rows_, cols_, points_;
  bool symmetric_, accumulates_, constant_ = true;
  std::vector<Coefficient<S>> terms_;
  std::vector<Group> groups_;
  std::vector<R> table_;
  std::vector<std::array<int, 2>> twins_;  // if the table has only a triangle, where its entries go
  std::unique_ptr<BasisMap<S>> factors_;   // then the table is only the weights
  Buffer<V> work_;
};

template <class S>
BlockProduct<S>::BlockProduct(int batches, std::vector<Coefficient<S>> const& terms, PackArray<S> const& measure,
                              BlockBasis<S> const& test, BlockBasis<S> const& trial, std::vector<R> const& weights,
                              bool symmetric, bool accumulates, std::span<R const> exact)
    : tape_(batches),
      trial_(trial),
      rows_(test.table->functions),
      cols_(trial.table->functions),
      points_(static_cast<int>(weights.size())),
      symmetric_(symmetric),
      accumulates_(accumulates),
      terms_(pullBack(tape_, terms, measure, test, trial, symmetric)) {
  for (auto const& term : terms_) constant_ = constant_ && term.row.points == 1;
  if (test.tensor != nullptr) {
    std::vector<int> slots;
    for (auto const& term : terms_) slots.push_back(term.test);
    factors_ = std::make_unique<BasisMap<S>>(*test.tensor, *test.points, slots, 1);
    table_ = weights;
    work_.resize(factors_->size());
  } else if (constant_) {
    integrateTables(test, weights, exact);
  } else {
    weighTable(test, weights);
  }
}

template <class S>
BlockProduct<S>::~BlockProduct() = default;

// Rupp's reference matrices A_k: the element matrix is sum_k G_k A_k. A symmetric pair of coefficients shares one.
template <class S>
void BlockProduct<S>::integrateTables(BlockBasis<S> const& test, std::vector<R> const& weights,
                                      std::span<R const> exact) {
  std::size_t const size = static_cast<std::size_t>(rows_) * cols_;
  for (int i = 0; i < rows_ && symmetric_ && !accumulates_; ++i)
    for (int j = i; j < cols_; ++j) twins_.push_back({i * cols_ + j, j * cols_ + i});
  std::size_t const stored = twins_.empty() ? size : twins_.size();
  table_.resize(stored * terms_.size());
  work_.resize(terms_.size() * tape_.batches());
  std::size_t const slots = std::lround(std::sqrt(exact.size() / size));
  std::vector<R> matrix;
  for (std::size_t k = 0; k < terms_.size(); ++k) {
    int const a = terms_[k].test;
    int const b = terms_[k].trial;
    matrix.assign(size, R(0));
    if (!exact.empty()) std::copy_n(&exact[(a * slots + b) * size], size, matrix.data());
    for (int q = 0; q < points_ && exact.empty(); ++q)
      for (int i = 0; i < rows_; ++i)
        addMultiple(&matrix[i * std::size_t(cols_)], R(weights[q] * test.row(a, q)[i]), trial_.row(b, q), cols_);
    for (std::size_t row = 0; row < stored; ++row) {
      std::size_t const e = twins_.empty() ? row : twins_[row][0];
      R const both = symmetric_ ? R(matrix[e] + matrix[e % cols_ * cols_ + e / cols_]) : matrix[e];
      table_[row * terms_.size() + k] = symmetric_ && a == b ? R(both / R(2)) : both;
    }
  }
}

// The test functions times the weights, with a column for each test slot and point.
template <class S>
void BlockProduct<S>::weighTable(BlockBasis<S> const& test, std::vector<R> const& weights) {
  std::vector<Coefficient<S>> const half = std::exchange(terms_, {});
  for (int slot = 0; slot < test.table->derivatives * test.table->components; ++slot) {
    int const first = static_cast<int>(terms_.size());
    for (auto const& term : half) {
      if (term.test == slot)
        terms_.push_back(term);
      else if (symmetric_ && term.trial == slot)
        terms_.push_back({slot, term.test, term.row});
    }
    if (std::ssize(terms_) > first) groups_.push_back({first, static_cast<int>(terms_.size()) - first});
  }
  for (int i = 0; i < rows_; ++i)
    for (Group const& group : groups_)
      for (int q = 0; q < points_; ++q) table_.push_back(weights[q] * test.row(terms_[group.first].test, q)[i]);
  work_.resize(std::max(48 * cols_, 512));
}

template <class S>
void BlockProduct<S>::compute(int first, int count, V* matrix) {
  if (factors_) return byFactors(first, count, matrix);
  if (!constant_) return byQuadrature(first, count, matrix);
  int const depth = static_cast<int>(terms_.size());
  bool inPlace = count == tape_.batches();
  for (int k = 1; k < depth && inPlace; ++k) inPlace = terms_[k].row.data == terms_[k - 1].row.data + count;
  for (int k = 0; k < depth && !inPlace; ++k)
#pragma GCC unroll 1
    for (int b = 0; b < count; ++b) work_[k * count + b] = terms_[k].row.data[first + b];
  int const rows = twins_.empty() ? rows_ * cols_ : static_cast<int>(twins_.size());
  contract<S>({table_.data(), depth, inPlace ? terms_[0].row.data : work_.data(), matrix, rows, depth, count,
               accumulates_, false, twins_.empty() ? nullptr : twins_.data()});
}

template <class S>
void BlockProduct<S>::byFactors(int first, int count, V* vector) {
  for (int b = 0; b < count; ++b) {
    for (std::size_t k = 0; k < terms_.size(); ++k) {
      PackArray<S> const row = terms_[k].row;
      V* const out = work_.data() + factors_->place(k);
#pragma GCC unroll 1
      for (int q = 0; q < points_; ++q)
        out[q] = table_[q] * row.data[(row.points > 1 ? q * tape_.batches() : 0) + first + b];
    }
    factors_->integrate(work_.data());
    for (int i = 0; int const dof : factors_->order()) vector[dof * count + b] = work_[i++];
  }
}

// First the coefficients times the trial functions, then the test functions times that, a slab of points at a time.
template <class S>
void BlockProduct<S>::byQuadrature(int first, int count, V* matrix) {
  int const depth = static_cast<int>(groups_.size()) * points_;
  int const width = cols_ * count;
  int const slab = static_cast<int>(work_.size()) / width;
  int done = 0;
  int filled = 0;
  for (Group const& group : groups_) {
    Coefficient<S> const* const terms = &terms_[group.first];
    if (trial_.absent && count == tape_.batches() && terms->row.points == points_) {
      contract<S>({table_.data() + done, depth, terms->row.data, matrix, rows_, points_, count, done > 0});
      done += points_;
      continue;
    }
    for (int q = 0; q < points_; ++q) {
      V* out = &work_[static_cast<std::size_t>(filled++) * width];
      for (int b = first; b < first + count; ++b, ++out) {
        if (group.count >= 3)
          combineTrials<3, false>(terms, q, b, out, count);
        else if (group.count == 2)
          combineTrials<2, false>(terms, q, b, out, count);
        else
          combineTrials<1, false>(terms, q, b, out, count);
        for (int t = 3; t < group.count; ++t) combineTrials<1, true>(terms + t, q, b, out, count);
      }
      if (filled < slab && done + filled < depth && !(trial_.absent && q + 1 == points_)) continue;
      contract<S>({table_.data() + done, depth, work_.data(), matrix, rows_, filled, width, done > 0,
                   symmetric_ && count == 1});
      done += std::exchange(filled, 0);
    }
  }
  for (std::ptrdiff_t i = 1; symmetric_ && i < rows_; ++i)
    for (std::ptrdiff_t j = 0; j < i; ++j)
#pragma GCC unroll 1
      for (int b = 0; b < count; ++b) matrix[(i * cols_ + j) * count + b] = matrix[(j * cols_ + i) * count + b];
}

}  // namespace weft::detail

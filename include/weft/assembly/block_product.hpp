// From pointwise coefficients to an element matrix, for one batch of cells. Both paths of assembly are here.
#pragma once

#include <weft/assembly/push_forward.hpp>

namespace weft::detail {

// The coefficient of (test slot) x (trial slot). A real slot is component * 16 + derivative; see SlotImage for the
// reference ones.
template <class S>
struct Coefficient {
  int test, trial;
  Row<S> row;
};

// The test or the trial functions of a block. A form without them has the one function 1.
template <class S>
struct BlockBasis {
  Table<RealOf<S>> const* table;
  PushForward<S>* pushForward;
  Mapping mapping;

  RealOf<S> const* row(int slot, int q) const {
    return &table->data[(static_cast<std::size_t>(slot) * table->points + q) * table->functions];
  }
  auto const& images(int slot) const { return (*pushForward)(mapping, slot / 16, slot % 16); }
};

// The coefficients of the reference slots, G = T^T C T times the measure. If C is symmetric, half of G is computed.
template <class S>
WEFT_COLD std::vector<Coefficient<S>> pullBack(Circuit<S>& circuit, std::vector<Coefficient<S>> terms,
                                               Row<S> const& measure, BlockBasis<S> const& test,
                                               BlockBasis<S> const& trial, bool symmetric) {
  for (Coefficient<S>& term : terms) term.row = circuit.times(term.row, measure);
  for (bool const ofTest : {false, true}) {
    std::vector<Coefficient<S>> mapped;
    std::vector<typename CellView<S>::Products> sums;
    for (Coefficient<S> const& term : terms)
      for (auto const& [slot, factor] : ofTest ? test.images(term.test) : trial.images(term.trial)) {
        Coefficient<S> const key{ofTest ? slot : term.test, ofTest ? term.trial : slot, {}};
        if (ofTest && symmetric && key.test > key.trial) continue;
        std::size_t k = 0;
        while (k < mapped.size() && (mapped[k].test != key.test || mapped[k].trial != key.trial)) ++k;
        if (k == mapped.size()) mapped.push_back(key), sums.emplace_back();
        sums[k].push_back({factor, term.row});
      }
    for (std::size_t k = 0; k < mapped.size(); ++k) mapped[k].row = circuit.dot(sums[k]);
    terms = std::move(mapped);
  }
  return terms;
}

template <class R>
[[gnu::noinline]] void addMultiple(R* __restrict sum, R const factor, R const* __restrict x, int size) {
  for (int j = 0; j < size; ++j) sum[j] += factor * x[j];
}

// The integral over the reference entity of each product of two slots, by rows of test functions; null for quadrature.
template <class R>
using ExactMatrices = std::function<void(int testSlot, int trialSlot, R* matrix)>;

template <class S>
class BlockProduct {
 public:
  using R = RealOf<S>;
  using V = Pack<S>;

  WEFT_COLD BlockProduct(int batches, std::vector<Coefficient<S>> const& terms, Row<S> const& measure,
                         BlockBasis<S> const& test, BlockBasis<S> const& trial, std::vector<R> const& weights,
                         bool symmetric, ExactMatrices<R> const& exact);
  WEFT_COLD ~BlockProduct();

  // Once a chunk.
  void prepare() const { circuit_.run(); }

  // A symmetric product by quadrature cannot accumulate.
  [[gnu::noinline]] void compute(int batch, V* matrix, bool accumulate);

 private:
  // The coefficients of one test slot.
  struct Group {
    int first, count;
  };

  WEFT_COLD void integrateTables(BlockBasis<S> const& test, std::vector<R> const& weights,
                                 ExactMatrices<R> const& exact);
  WEFT_COLD void weighTable(BlockBasis<S> const& test, std::vector<R> const& weights);

  template <int count, bool add>
  WEFT_INLINE void combineTrials(Coefficient<S> const* terms, int q, int batch, V* out) const {
    V g[count];
    R const* functions[count];
    for (int t = 0; t < count; ++t) {
      g[t] = terms[t].row.data[(terms[t].row.points > 1 ? q * circuit_.batches() : 0) + batch];
      functions[t] = trial_.row(terms[t].trial, q);
    }
#pragma GCC unroll 2
    for (int j = 0; j < cols_; ++j) {
      V sum = add ? addProduct(functions[0][j], g[0], out[j]) : V(functions[0][j] * g[0]);
      for (int t = 1; t < count; ++t) sum = addProduct(functions[t][j], g[t], sum);
      out[j] = sum;
    }
  }

  Circuit<S> circuit_;
  BlockBasis<S> trial_;
  int rows_, cols_, points_, slab_ = 0;
  bool symmetric_, constant_ = true;
  std::vector<Coefficient<S>> terms_;
  std::vector<Group> groups_;
  std::vector<R> table_;
  Buffer<V> work_;
};

template <class S>
BlockProduct<S>::BlockProduct(int batches, std::vector<Coefficient<S>> const& terms, Row<S> const& measure,
                              BlockBasis<S> const& test, BlockBasis<S> const& trial, std::vector<R> const& weights,
                              bool symmetric, ExactMatrices<R> const& exact)
    : circuit_(batches),
      trial_(trial),
      rows_(test.table->functions),
      cols_(trial.table->functions),
      points_(static_cast<int>(weights.size())),
      symmetric_(symmetric),
      terms_(pullBack(circuit_, terms, measure, test, trial, symmetric)) {
  for (auto const& term : terms_) constant_ = constant_ && term.row.points == 1;
  if (constant_)
    integrateTables(test, weights, exact);
  else
    weighTable(test, weights);
}

template <class S>
BlockProduct<S>::~BlockProduct() = default;

// Rupp's reference matrices A_k: the element matrix is sum_k G_k A_k. A symmetric pair of coefficients shares one.
template <class S>
void BlockProduct<S>::integrateTables(BlockBasis<S> const& test, std::vector<R> const& weights,
                                      ExactMatrices<R> const& exact) {
  std::size_t const size = static_cast<std::size_t>(rows_) * cols_;
  table_.resize(size * terms_.size());
  work_.resize(terms_.size());
  std::vector<R> matrix;
  for (std::size_t k = 0; k < terms_.size(); ++k) {
    auto const [a, b, row] = terms_[k];
    matrix.assign(size, R(0));
    if (exact) exact(a, b, matrix.data());
    for (int q = 0; q < points_ && !exact; ++q)
      for (int i = 0; i < rows_; ++i)
        addMultiple(&matrix[i * std::size_t(cols_)], R(weights[q] * test.row(a, q)[i]), trial_.row(b, q), cols_);
    for (std::size_t e = 0; e < size; ++e) {
      R const both = symmetric_ ? R(matrix[e] + matrix[e % cols_ * cols_ + e / cols_]) : matrix[e];
      table_[e * terms_.size() + k] = symmetric_ && a == b ? R(both / R(2)) : both;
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
  slab_ = std::max(48, 512 / cols_);
  work_.resize(static_cast<std::size_t>(slab_) * cols_);
}

template <class S>
void BlockProduct<S>::compute(int batch, V* matrix, bool accumulate) {
  if (constant_) {
    int const depth = static_cast<int>(terms_.size());
#pragma GCC unroll 1
    for (int k = 0; k < depth; ++k) work_[k] = terms_[k].row.data[batch];
    return contract<S>({table_.data(), depth, work_.data(), matrix, rows_ * cols_, depth, 1, accumulate});
  }
  int const depth = static_cast<int>(groups_.size()) * points_;
  int done = 0;
  int filled = 0;
  for (Group const& group : groups_)
    for (int q = 0; q < points_; ++q) {
      V* const out = &work_[static_cast<std::size_t>(filled++) * cols_];
      Coefficient<S> const* const terms = &terms_[group.first];
      if (group.count >= 3)
        combineTrials<3, false>(terms, q, batch, out);
      else if (group.count == 2)
        combineTrials<2, false>(terms, q, batch, out);
      else
        combineTrials<1, false>(terms, q, batch, out);
      for (int t = 3; t < group.count; ++t) combineTrials<1, true>(terms + t, q, batch, out);
      if (filled < slab_ && done + filled < depth) continue;
      contract<S>({table_.data() + done, depth, work_.data(), matrix, rows_, filled, cols_, accumulate || done > 0,
                   symmetric_});
      done += std::exchange(filled, 0);
    }
  for (std::ptrdiff_t i = 1; symmetric_ && i < rows_; ++i)
#pragma GCC unroll 1
    for (std::ptrdiff_t j = 0; j < i; ++j) matrix[i * cols_ + j] = matrix[j * cols_ + i];
}

}  // namespace weft::detail

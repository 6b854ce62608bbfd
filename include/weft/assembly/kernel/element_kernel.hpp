// An integral's element matrices on one patch, block by block. A block is one component of one factor on one side, for
// the test and for the trial functions. Vectors and numbers are the matrices of forms that lack one or both.
#pragma once

#include <weft/assembly/kernel/block_product.hpp>
#include <weft/assembly/kernel/evaluator.hpp>
#include <weft/core/buffer.hpp>
#include <weft/core/compiler.hpp>

#include <algorithm>
#include <memory>
#include <vector>

namespace weft::detail {

struct BlockSide {
  int factor = -1, side = 0, component = 0;  // the factor of the form's space; -1 without such functions
  bool operator==(BlockSide const&) const = default;
};

struct BlockKey {
  int entry = 0;
  BlockSide test, trial;
  bool operator==(BlockKey const&) const = default;
};

// The terms of an integrand that make one block, by their real slots.
struct BlockTerms {
  struct Member {
    int term, test, trial;
  };
  BlockKey key;
  std::vector<Member> members{};
};

// Entry (i, j) of the cell in lane l is data[i * rowStride + j * columnStride + l].
template <class S>
struct ElementMatrices {
  S const* data;
  std::ptrdiff_t rowStride, columnStride;
};

// Blocks of a vector field often repeat or transpose each other, and many are symmetric. The terms' slots say where
// that is possible, and a comparison of the coefficients on each chunk says whether it is so.
template <class S>
class ElementKernel {
 public:
  using R = RealOf<S>;
  using Factors = std::span<Factor<R> const>;
  using Exact = std::span<R const> (*)(int testDegree, int trialDegree, int face);

  WEFT_COLD ElementKernel(EvaluationPoints<S> const& evaluationPoints, std::size_t group, std::vector<R> const& weights,
                          std::vector<BlockTerms> const& all, Factors test, Factors trial, Exact exact);
  WEFT_COLD ~ElementKernel();

  Evaluator<S> evaluator;

  int blockCount() const { return static_cast<int>(blocks_.size()); }
  BlockKey const& key(int block) const { return blocks_[block].key; }

  WEFT_SCALAR void run(Index first);

  // How many batches have their matrices computed at once: small ones are for the whole chunk.
  int stride() const { return stride_; }

  // For every stride() batches of the chunk, ask for the blocks in order.
  ElementMatrices<S> matrices(int number, int batch) {
    Block const& block = blocks_[number];
    int const source = block.borrows ? block.source : number;
    if (source != held_ || !block.borrows) {
      for (auto const& part : blocks_[source].parts)
        if (part.chosen != nullptr) part.chosen->compute(batch, stride_, matrix_.data());
      held_ = source;
    }
    std::ptrdiff_t const column = stride_ * laneCount<S>;
    std::ptrdiff_t const row = blocks_[source].trial.table->functions * column;
    bool const turned = block.borrows && block.transposed;
    return {lanes(matrix_.data()), turned ? column : row, turned ? row : column};
  }

 private:
  using Pairs = std::vector<typename Tape<S>::Factors>;

  // The terms that vary within a cell, or those that do not.
  struct Part {
    std::vector<Coefficient<S>> terms;
    Pairs mirrored;
    std::unique_ptr<BlockProduct<S>> general, symmetric;
    BlockProduct<S>* chosen = nullptr;
  };

  struct Block {
    BlockKey key;
    BlockBasis<S> test, trial;
    Part parts[2] = {};
    int source = -1;
    bool transposed = false, borrows = false;
    Pairs repeated{};
  };

  WEFT_COLD BlockBasis<S> basisOf(BlockTerms const& block, bool ofTrial, Factors factors);
  WEFT_COLD void fuseDiffusion(std::vector<Coefficient<S>>& terms);
  WEFT_COLD static bool matches(Part const& a, Part const& b, bool transposed, Pairs& pairs);
  WEFT_COLD void insert(Block block);
  WEFT_COLD std::unique_ptr<BlockProduct<S>> product(Block const& block, Part const& part, bool symmetric) const;
  bool equal(Pairs const& pairs) const;

  struct Tabulated {
    FiniteElement<R> const* element;
    int side, order;
    Table<R> table;
  };

  std::vector<R> const& weights_;
  Exact exact_;
  PackArray<S> measure_;
  std::vector<std::unique_ptr<Tabulated>> tables_;
  std::vector<Block> blocks_;
  Buffer<Pack<S>> matrix_;
  int held_ = -1, stride_ = 1;
};

template <class S>
ElementKernel<S>::ElementKernel(EvaluationPoints<S> const& evaluationPoints, std::size_t group,
                                std::vector<R> const& weights, std::vector<BlockTerms> const& all, Factors test,
                                Factors trial, Exact exact)
    : evaluator(evaluationPoints, group), weights_(weights), exact_(exact) {
  std::size_t largest = 0;
  for (BlockTerms const& terms : all) {
    if (!evaluator.group.interior && terms.key.test.side + terms.key.trial.side > 0) continue;
    Block block{terms.key, basisOf(terms, false, test), basisOf(terms, true, trial)};
    std::vector<Coefficient<S>> coefficients;
    for (auto const& member : terms.members)
      coefficients.push_back({member.test, member.trial, evaluator.terms[member.term]});
    if (evaluationPoints.integrand.isUniform() && block.test.mapping == Mapping::Identity &&
        block.trial.mapping == Mapping::Identity)
      fuseDiffusion(coefficients);
    for (auto const& term : coefficients) {
      block.parts[term.row.points == 1 && evaluator.side(0).view.affine ? 1 : 0].terms.push_back(term);
      if (!term.pulledBack)
        block.test.images(term.test), block.trial.images(term.trial);  // so that the evaluator computes them
    }
    largest = std::max(largest, static_cast<std::size_t>(block.test.table->functions) * block.trial.table->functions);
    insert(std::move(block));
  }
  measure_ = measureScale(evaluator.side(0).view, evaluator.group.dim, evaluator.group.corners[0]);
  stride_ = largest <= 24 ? evaluator.tape.batches() : 1;
  matrix_.resize(largest * stride_);
}

template <class S>
ElementKernel<S>::~ElementKernel() = default;

template <class S>
BlockBasis<S> ElementKernel<S>::basisOf(BlockTerms const& block, bool ofTrial, Factors factors) {
  BlockSide const& which = ofTrial ? block.key.trial : block.key.test;
  auto& side = evaluator.side(which.side);
  auto const* const element = which.factor < 0 ? nullptr : factors[which.factor].element;
  int order = 0;
  for (auto const& member : block.members)
    order = std::max(order, derivativeOrder(side.view.realDim, (ofTrial ? member.trial : member.test) % 16));
  bool const factorised =
      element != nullptr && block.key.trial.factor < 0 && BasisMap<S>::pays(*element, side.view.points);
  Tabulated const* found = nullptr;
  for (auto const& known : tables_)
    if (known->element == element && known->side == which.side && known->order == order) found = known.get();
  if (found == nullptr) {
    Table<R> table = factorised           ? Table<R>(1, 1, 0, element->size())
                     : element != nullptr ? element->tabulate(side.view.points, order)
                                          : Table<R>(1, 1, evaluator.pointCount, 1);
    if (element == nullptr) table.data.assign(table.data.size(), R(1));
    found = tables_.emplace_back(new Tabulated{element, which.side, order, std::move(table)}).get();
  }
  return {&found->table,
          &side.functions.pushForward,
          element != nullptr ? element->mapping() : Mapping::Identity,
          element == nullptr,
          element != nullptr ? element->degree() : 0,
          factorised ? element : nullptr,
          &side.view.points};
}

// The terms are known by now. If those with derivatives are c grad u . grad v over cells, one loop pulls them back.
template <class S>
void ElementKernel<S>::fuseDiffusion(std::vector<Coefficient<S>>& terms) {
  CellGeometry<S>& view = evaluator.side(0).view;
  std::vector<Coefficient<S>> fused;
  Pack<S> const* c = nullptr;
  int slots = 0;
  for (auto const& term : terms) {
    if (term.test + term.trial == 0) {
      fused.push_back(term);
      continue;
    }
    if (term.test != term.trial || (c != nullptr && !identical(c, term.row.data, 1))) return;
    c = term.row.data;
    slots |= 1 << term.test;
  }
  if (view.dim < 2 || evaluator.group.dim != view.realDim || slots != (2 << view.dim) - 2 ||
      std::ssize(terms) != std::ssize(fused) + view.dim)
    return;
  PackArray<S> const first = view.diffusion(*lanes(c));
  for (int e = 0; e < view.dim * view.dim; ++e) {
    int const place = secondDerivative(view.dim, e / view.dim, e % view.dim) - 1 - view.dim;
    fused.push_back({1 + e / view.dim, 1 + e % view.dim, view.tape.next(first, place), true});
  }
  terms.swap(fused);
}

// Whether b has a's slots, or their transposes. If so, the coefficients that must then be equal are added to `pairs`.
template <class S>
bool ElementKernel<S>::matches(Part const& a, Part const& b, bool transposed, Pairs& pairs) {
  std::size_t found = 0;
  for (auto const& x : a.terms) {
    int partners = 0;
    for (auto const& y : b.terms) {
      if ((transposed ? y.trial : y.test) != x.test || (transposed ? y.test : y.trial) != x.trial ||
          x.row.points != y.row.points || x.pulledBack != y.pulledBack)
        continue;
      if (&a != &b || x.test < x.trial) pairs.push_back({x.row, y.row});
      ++partners;
    }
    found += partners == 1 ? 1 : 0;
  }
  return found == a.terms.size() && found == b.terms.size();
}

// A block that may repeat another goes right behind it.
template <class S>
void ElementKernel<S>::insert(Block block) {
  for (Part& part : block.parts)
    if (block.test.table != block.trial.table || !matches(part, part, true, part.mirrored)) part.mirrored = {{}};
  std::size_t place = blocks_.size();
  for (std::size_t k = 0; k < 2 * blocks_.size() && block.source < 0; ++k) {
    Block const& other = blocks_[k % blocks_.size()];
    bool const transposed = k < blocks_.size();
    bool const related = transposed ? other.key.test == block.key.trial && other.key.trial == block.key.test
                                    : other.key.test == other.key.trial && block.key.test == block.key.trial;
    if (!related || other.source >= 0 || other.key.entry != block.key.entry) continue;
    if ((transposed ? other.trial : other.test).table != block.test.table ||
        (transposed ? other.test : other.trial).table != block.trial.table)
      continue;
    block.repeated.clear();
    if (!matches(block.parts[0], other.parts[0], transposed, block.repeated) ||
        !matches(block.parts[1], other.parts[1], transposed, block.repeated))
      continue;
    block.source = static_cast<int>(k % blocks_.size());
    block.transposed = transposed;
    place = block.source + 1;
  }
  for (Block& other : blocks_) other.source += other.source >= static_cast<int>(place) ? 1 : 0;
  blocks_.push_back(std::move(block));
  for (std::size_t k = blocks_.size() - 1; k > place; --k) std::swap(blocks_[k], blocks_[k - 1]);
}

template <class S>
std::unique_ptr<BlockProduct<S>> ElementKernel<S>::product(Block const& block, Part const& part, bool symmetric) const {
  std::span<R const> exact;
  if (exact_ != nullptr) {
    int const side = block.key.test.side;
    if (block.key.trial.factor >= 0 && block.key.trial.side != side)
      fail("Exact{} cannot couple the two sides of an interior face. Leave _quad out, or give a degree.");
    exact = exact_(block.test.degree, block.trial.degree, evaluator.group.local[side]);
  }
  return std::make_unique<BlockProduct<S>>(evaluator.tape.batches(), part.terms, measure_, block.test, block.trial,
                                           weights_, symmetric,
                                           &part == &block.parts[1] && !block.parts[0].terms.empty(), exact);
}

// A pair of null rows stands for slots that do not match.
template <class S>
bool ElementKernel<S>::equal(Pairs const& pairs) const {
  for (auto const& [a, b] : pairs)
    if (!a || (a.data != b.data && !identical(a.data, b.data, a.points * evaluator.tape.batches()))) return false;
  return true;
}

template <class S>
void ElementKernel<S>::run(Index first) {
  evaluator.run(first);
  for (Block& block : blocks_) {
    block.borrows = block.source >= 0 && equal(block.repeated);
    for (Part& part : block.parts) {
      if (block.borrows || part.terms.empty()) continue;
      bool const symmetric = equal(part.mirrored);
      auto& variant = symmetric ? part.symmetric : part.general;
      if (!variant) variant = product(block, part, symmetric);
      part.chosen = variant.get();
      variant->prepare();
    }
  }
}

}  // namespace weft::detail

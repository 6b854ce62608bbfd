// The loop of assembly: over patches, chunks, batches and blocks, on each thread, into a target.
#pragma once

#include <weft/assembly/kernel/element_kernel.hpp>
#include <weft/assembly/nonmatching/nonmatching_assembly.hpp>
#include <weft/core/compiler.hpp>

#ifdef _OPENMP
#include <omp.h>
#endif

#include <algorithm>
#include <functional>
#include <memory>
#include <vector>

namespace weft::detail {

// An integral with its types erased.
template <class S>
struct LoweredIntegral {
  using R = RealOf<S>;

  Integrand<S> integrand;
  std::shared_ptr<MeshData<R> const> meshData;
  Selection selection;
  bool twoSided = false;
  RuleKind rule = RuleKind::Minimal;
  int degree = -1;  // negative: the integrand's own
  typename ElementKernel<S>::Exact exact = nullptr;
  NonmatchingAssembly<S> const* nonmatching =
      nullptr;  // set if it is to be taken over the intersections of several meshes
};

// Some entities of a patch, one after the other.
struct Run {
  EntityGroup const& group;
  Index first;
  int count;

  Index const* cells(int side) const { return group.cellsOn(side).data() + first; }
};

// Where element matrices go. Each thread has one, and writes only what no other does, in the order of the entities. So
// the result does not depend on the number of threads.
template <class S>
class Scatter {
 public:
  Scatter() = default;
  Scatter(Scatter const&) = delete;
  Scatter& operator=(Scatter const&) = delete;
  virtual ~Scatter() = default;

  // Whether this thread has a part in the chunk, whose number counts through the integral.
  virtual bool begin(Run const& chunk, std::size_t number) = 0;
  virtual void add(BlockKey const& block, Run const& batch, ElementMatrices<S> const& matrices) = 0;
};

// Runs work(thread, threads) on each thread, or on one, and passes an exception on.
inline void onThreads([[maybe_unused]] bool worthwhile, std::function<void(int, int)> const& work) {
#ifdef _OPENMP
  if (worthwhile && omp_get_max_threads() > 1) {
    std::exception_ptr error;
#pragma omp parallel
    try {
      work(omp_get_thread_num(), omp_get_num_threads());
    } catch (...) {
#pragma omp critical(weftError)
      error = std::current_exception();
    }
    if (error) std::rethrow_exception(error);
    return;
  }
#endif
  work(0, 1);
}

// The integrand's terms by block. A space is null where the form has no such functions.
template <class S>
WEFT_COLD std::vector<BlockTerms> blocksOf(Integrand<S> const& integrand, SpaceData<RealOf<S>> const* test,
                                           SpaceData<RealOf<S>> const* trial) {
  // False for a slot that `derivative` made for a function that turned out not to be the unknown.
  auto const resolve = [&](int code, bool ofTrial, BlockSide& side, int& slot) {
    if (code == 0) return true;
    Slot const given = Slot::of(code);
    auto const& fields = integrand.fields[ofTrial ? 1 : 0];
    if (given.factor >= std::ssize(fields) || fields[given.factor] == nullptr) return false;
    Field const& field = *fields[given.factor];
    bool const mapped = field.traits.mapping != Mapping::Identity;
    side = {(ofTrial ? trial : test)->find(field, given.factor, ofTrial ? "trial function" : "test function"),
            given.side, mapped ? 0 : given.component};
    slot = (mapped ? given.component : 0) * 16 + given.derivative;
    return true;
  };
  std::vector<BlockTerms> blocks;
  for (int t = 0; t < std::ssize(integrand.terms); ++t) {
    Term const& term = integrand.terms[t];
    BlockKey key{term.entry, {}, {}};
    BlockTerms::Member member{t, 0, 0};
    if (!resolve(term.test, false, key.test, member.test) || !resolve(term.trial, true, key.trial, member.trial))
      continue;
    std::size_t b = 0;
    while (b < blocks.size() && blocks[b].key != key) ++b;
    if (b == blocks.size()) blocks.push_back({key});
    blocks[b].members.push_back(member);
  }
  return blocks;
}

// An integral that is ready to run: whatever can go wrong with its spaces or points has by now.
template <class S>
class Integration {
 public:
  using R = RealOf<S>;

  // Collective. A space is null where the form has no such functions.
  WEFT_COLD Integration(LoweredIntegral<S> const& integral, SpaceData<R> const* test, SpaceData<R> const* trial);
  WEFT_COLD Integration(Integration&&) noexcept;
  WEFT_COLD ~Integration();

  Rule<R> const& rule() const { return rule_; }
  EvaluationPoints<S> const& evaluationPoints() const { return evaluationPoints_; }
  std::vector<BlockTerms> const& blocks() const { return blocks_; }
  bool worthThreads() const {
    return !evaluationPoints_.integrand.callsUser && evaluationPoints_.firstPoint.back() >= 2000;
  }

  WEFT_SCALAR void run(Scatter<S>& scatter) const;

 private:
  WEFT_COLD static Rule<R> const& ruleOf(LoweredIntegral<S> const& integral, bool isForm);
  WEFT_COLD void requireOwn(SpaceData<R> const* space, BlockSide const& side, char const* role) const;

  Rule<R> const& rule_;
  EvaluationPoints<S> evaluationPoints_;
  SpaceData<R> const* spaces_[2];
  std::vector<BlockTerms> blocks_;
  typename ElementKernel<S>::Exact exact_;
};

template <class S>
Rule<RealOf<S>> const& Integration<S>::ruleOf(LoweredIntegral<S> const& integral, bool isForm) {
  auto const& meshData = *integral.meshData;
  int const dim = integral.selection.dim;
  int degree = integral.degree;
  if (degree < 0)
    degree = isForm ? formRuleDegree(integral.integrand, meshData, dim)
                    : functionalRuleDegree(integral.integrand, meshData, dim);
  return cachedRule<R>(meshData.topology()->cell().entity(dim), integral.rule, degree);
}

// A form's rows are assembled from all the entities that touch them, and a number from those that the rank owns.
template <class S>
Integration<S>::Integration(LoweredIntegral<S> const& integral, SpaceData<R> const* test, SpaceData<R> const* trial)
    : rule_(ruleOf(integral, test != nullptr)),
      evaluationPoints_(integral.integrand, *integral.meshData,
                        entityGroupsOf(integral.selection, test != nullptr, integral.twoSided),
                        [this](EntityGroup const&) { return rule_.points; }),
      spaces_{test, trial},
      blocks_(blocksOf(integral.integrand, test, trial)),
      exact_(integral.exact) {
  for (BlockTerms const& block : blocks_)
    requireOwn(test, block.key.test, "test function"), requireOwn(trial, block.key.trial, "trial function");
}

template <class S>
Integration<S>::Integration(Integration&&) noexcept = default;
template <class S>
Integration<S>::~Integration() = default;

template <class S>
void Integration<S>::requireOwn(SpaceData<R> const* space, BlockSide const& side, char const* role) const {
  if (side.factor < 0) return;
  Field const& field = space->field(side.factor);
  if (&field.topology() != evaluationPoints_.meshData.topology().get())
    fail("the ", role, " belongs to a space on another mesh than the range of the integral, which is on ",
         evaluationPoints_.meshData.name(), ". Over cells, that takes an assembled form and a space on meshes<...>.");
  if (field.reduction) fail("the ", role, " has a Mortar basis, which takes an assembled form.");
}

template <class S>
void Integration<S>::run(Scatter<S>& scatter) const {
  using Kernel = ElementKernel<S>;
  auto const factors = [&](int role) {
    return spaces_[role] != nullptr ? typename Kernel::Factors(spaces_[role]->factors()) : typename Kernel::Factors();
  };
  std::size_t number = 0;
  for (std::size_t p = 0; p < evaluationPoints_.groups.size(); ++p) {
    EntityGroup const& group = evaluationPoints_.groups[p];
    Kernel kernel(evaluationPoints_, p, rule_.weights, blocks_, factors(0), factors(1), exact_);
    int const width = kernel.evaluator.tape.width();
    for (Index first = 0; first < group.size(); first += width) {
      int const count = std::min(width, group.size() - first);
      if (!scatter.begin({group, first, count}, number++)) continue;
      kernel.run(first);
      int const step = kernel.stride() * laneCount<S>;
      for (int done = 0; done < count; done += step)
        for (int b = 0; b < kernel.blockCount(); ++b)
          scatter.add(kernel.key(b), {group, first + done, std::min(step, count - done)},
                      kernel.matrices(b, done / laneCount<S>));
    }
  }
}

}  // namespace weft::detail

// Straight-line arithmetic on rows of SIMD packs, put together at run time and run once for each chunk of cells.
//
// Geometry and pull-backs differ with the dimension, the cell and the element. As circuits they are compiled once for
// all of those, and each form runs only the steps that it needs.
#pragma once

#include <weft/core/buffer.hpp>
#include <weft/core/compiler.hpp>
#include <weft/core/numbers/simd.hpp>

#include <algorithm>
#include <functional>
#include <span>
#include <vector>

namespace weft::detail {

// A quantity on a chunk: data[point * batches + batch]. One that is constant on each cell has one point. Null is zero.
template <class S>
struct PackArray {
  Pack<S>* data = nullptr;
  int points = 1;
  bool unit = false;  // it is the constant 1

  explicit operator bool() const { return data != nullptr; }
};

template <class S>
class Tape {
 public:
  using V = Pack<S>;
  struct Factors {
    PackArray<S> a, b;
  };
  enum class Function { Copy, Reciprocal, SquareRoot, Magnitude, Greater, Difference };

  WEFT_COLD explicit Tape(int batches);
  WEFT_COLD Tape(Tape&&) noexcept;
  WEFT_COLD ~Tape();

  int batches() const { return batches_; }
  int width() const { return batches_ * laneCount<S>; }

  // `count` rows in one block, of which next(row, i) is the i-th.
  WEFT_COLD PackArray<S> fresh(int points, int count = 1);
  PackArray<S> next(PackArray<S> const& first, std::ptrdiff_t i) const {
    return {first.data + i * first.points * batches_, first.points};
  }

  WEFT_COLD PackArray<S> constant(S const& value);
  PackArray<S> one() { return one_ ? one_ : one_ = constant(S(1)); }

  // sum a b. Zeros and ones cost nothing.
  WEFT_COLD PackArray<S> dot(std::span<Factors const> products);
  WEFT_COLD PackArray<S> times(PackArray<S> const& a, PackArray<S> const& b);
  WEFT_COLD PackArray<S> cross(PackArray<S> const& a, PackArray<S> const& b, PackArray<S> const& c,
                               PackArray<S> const& d);  // a b - c d
  WEFT_COLD PackArray<S> apply(Function function, PackArray<S> const& a, PackArray<S> const& b = {});

  // With a value at each of so many points, and never null.
  WEFT_COLD PackArray<S> spread(PackArray<S> const& a, int points);

  WEFT_COLD void then(std::function<void()> action);

  void run() const {
    for (Step const& step : steps_) step.run(step, *this);
  }

 private:
  // Operand 0 is the result. An operand that is constant on each cell has a stride of 0 from one point to the next.
  struct Step {
    void (*run)(Step const&, Tape const&) = nullptr;
    V* operands[7] = {};
    int strides[7] = {};
    int inner = 0, outer = 0;
  };

  template <int count, class Formula>
  WEFT_INLINE static void loop(Step const& step, Formula const& formula) {
    V* at[count + 1];
#pragma GCC unroll 7
    for (int k = 0; k <= count; ++k) at[k] = step.operands[k];
    std::ptrdiff_t const inner = step.inner;
    for (int left = step.outer;;) {
#pragma GCC unroll 1
      for (std::ptrdiff_t i = 0; i < inner; ++i)
        at[0][i] = formula([&](int k) WEFT_INLINE_LAMBDA { return at[k + 1][i]; });
      if (--left == 0) return;
#pragma GCC unroll 7
      for (int k = 0; k <= count; ++k) at[k] += step.strides[k];
    }
  }

  template <int products, bool subtract = false>
  static void runDot(Step const& step, Tape const& /*tape*/) {
    loop<2 * products>(step, [](auto const& x) WEFT_INLINE_LAMBDA {
      V sum = x(0) * x(1);
      if constexpr (products >= 2) sum = addProduct(subtract ? V(-x(2)) : x(2), x(3), sum);
      if constexpr (products == 3) sum = addProduct(x(4), x(5), sum);
      return sum;
    });
  }

  template <Function function>
  static void runFunction(Step const& step, Tape const& /*tape*/) {
    loop<2>(step, [](auto const& x) WEFT_INLINE_LAMBDA {
      if constexpr (function == Function::Copy)
        return x(0);
      else if constexpr (function == Function::Reciprocal)
        return V(V(1) / x(0));
      else if constexpr (function == Function::SquareRoot)
        return V(math::sqrt(ordered(x(0))));
      else if constexpr (function == Function::Magnitude)
        return V(math::abs(ordered(x(0))));
      else if constexpr (function == Function::Greater)
        return choose(ordered(x(0)) < ordered(x(1)), x(1), x(0));
      else
        return V(x(0) - x(1));
    });
  }

  WEFT_COLD PackArray<S> emit(void (*run)(Step const&, Tape const&), std::span<Factors const> operands, int points = 1);

  int batches_;
  PackArray<S> one_;
  std::vector<Buffer<V>> storage_;
  std::vector<Step> steps_;
  std::vector<std::function<void()>> actions_;
};

template <class S>
Tape<S>::Tape(int batches) : batches_(batches) {}
template <class S>
Tape<S>::Tape(Tape&&) noexcept = default;
template <class S>
Tape<S>::~Tape() = default;

template <class S>
PackArray<S> Tape<S>::fresh(int points, int count) {
  return {storage_.emplace_back(static_cast<std::size_t>(points) * count * batches_).data(), points};
}

template <class S>
PackArray<S> Tape<S>::constant(S const& value) {
  PackArray<S> row = fresh(1);
  std::fill_n(row.data, batches_, V(value));
  row.unit = value == S(1);
  return row;
}

template <class S>
PackArray<S> Tape<S>::emit(void (*run)(Step const&, Tape const&), std::span<Factors const> operands, int points) {
  bool alike = true;
  for (auto const& [a, b] : operands) points = std::max({points, a.points, b.points});
  for (auto const& [a, b] : operands) alike = alike && a.points == points && b.points == points;
  Step step{run};
  step.inner = alike ? points * batches_ : batches_;
  step.outer = alike ? 1 : points;
  int k = 0;
  auto const attach = [&](PackArray<S> const& row) {
    step.operands[k] = row.data;
    step.strides[k++] = row.points > 1 ? batches_ : 0;
  };
  PackArray<S> const result = fresh(points);
  attach(result);
  for (auto const& [a, b] : operands) attach(a), attach(b);
  steps_.push_back(step);
  return result;
}

template <class S>
PackArray<S> Tape<S>::dot(std::span<Factors const> products) {
  Factors pending[3];
  std::size_t count = 0;
  for (Factors const& product : products) {
    if (!product.a || !product.b) continue;
    if (count == 3) pending[0] = {emit(runDot<3>, pending), one()}, count = 1;
    pending[count++] = product;
  }
  if (count == 0) return {};
  if (count == 1 && (pending[0].a.unit || pending[0].b.unit)) return pending[0].a.unit ? pending[0].b : pending[0].a;
  return emit(count == 1 ? runDot<1> : count == 2 ? runDot<2> : runDot<3>, {pending, count});
}

template <class S>
PackArray<S> Tape<S>::times(PackArray<S> const& a, PackArray<S> const& b) {
  Factors const product[] = {{a, b}};
  return dot(product);
}

template <class S>
PackArray<S> Tape<S>::cross(PackArray<S> const& a, PackArray<S> const& b, PackArray<S> const& c,
                            PackArray<S> const& d) {
  if (!c || !d) return times(a, b);
  Factors const products[] = {{spread(a, a.points), spread(b, b.points)}, {c, d}};
  return emit(runDot<2, true>, products);
}

template <class S>
PackArray<S> Tape<S>::apply(Function function, PackArray<S> const& a, PackArray<S> const& b) {
  constexpr void (*runs[])(Step const&, Tape const&) = {
      runFunction<Function::Copy>,      runFunction<Function::Reciprocal>, runFunction<Function::SquareRoot>,
      runFunction<Function::Magnitude>, runFunction<Function::Greater>,    runFunction<Function::Difference>};
  if (function == Function::Difference && !b) return a;
  PackArray<S> const first = spread(a, a.points);
  Factors const operands[] = {{first, b ? b : first}};
  return emit(runs[static_cast<int>(function)], operands);
}

template <class S>
PackArray<S> Tape<S>::spread(PackArray<S> const& a, int points) {
  PackArray<S> const row = a ? a : constant(S(0));
  Factors const operands[] = {{row, row}};
  return row.points >= points ? row : emit(runFunction<Function::Copy>, operands, points);
}

template <class S>
void Tape<S>::then(std::function<void()> action) {
  Step step{[](Step const& own, Tape const& tape) { tape.actions_[own.inner](); }};
  step.inner = static_cast<int>(actions_.size());
  actions_.push_back(std::move(action));
  steps_.push_back(step);
}

}  // namespace weft::detail

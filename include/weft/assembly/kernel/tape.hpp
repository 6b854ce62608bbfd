// A tape is straight-line arithmetic on arrays of SIMD packs. It is put together at run time, and is then run once for
// each chunk of cells.
//
// Geometry and pull-backs differ with the dimension, the cell and the element. As tapes they are compiled once for all
// of those, and each form runs only the instructions that it needs.
#pragma once

#include <weft/core/buffer.hpp>
#include <weft/core/compiler.hpp>
#include <weft/core/numbers/simd.hpp>

#include <algorithm>
#include <functional>
#include <span>
#include <vector>

namespace weft::detail {

// A scalar quantity on a chunk, laid out as data[point * batches + batch]. One that is constant on each cell has a
// single point. Null data stands for zero. The memory belongs to a Tape.
template <class S>
struct PackArray {
  Pack<S>* data = nullptr;
  int points = 1;
  bool unit = false;  // whether it is the constant 1

  explicit operator bool() const { return data != nullptr; }
};

// The arithmetic functions compute nothing. Each appends instructions, and returns the array that run() will fill.
template <class S>
class Tape {
 public:
  using V = Pack<S>;
  struct Product {
    PackArray<S> a, b;
  };
  // Greater is max(a, b) and Difference is a - b. The others take one argument.
  enum class Function { Copy, Reciprocal, SquareRoot, Magnitude, Greater, Difference };

  WEFT_COLD explicit Tape(int batches);
  WEFT_COLD Tape(Tape&&) noexcept;
  WEFT_COLD ~Tape();

  int batches() const { return batches_; }
  int width() const { return batches_ * laneCount<S>; }  // the number of cells in a chunk

  // Makes `count` arrays in one block, for the caller to fill. It returns the first, and next(first, i) is the i-th.
  WEFT_COLD PackArray<S> fresh(int points, int count = 1);
  PackArray<S> next(PackArray<S> const& first, std::ptrdiff_t i) const {
    return {first.data + i * first.points * batches_, first.points};
  }

  WEFT_COLD PackArray<S> constant(S const& value);
  PackArray<S> one() {
    if (!one_) one_ = constant(S(1));
    return one_;
  }

  // The sum of the products a b. Products with zero are left out, and a lone product with 1 needs no instruction.
  WEFT_COLD PackArray<S> dot(std::span<Product const> products);
  WEFT_COLD PackArray<S> times(PackArray<S> const& a, PackArray<S> const& b);
  WEFT_COLD PackArray<S> cross(PackArray<S> const& a, PackArray<S> const& b, PackArray<S> const& c,
                               PackArray<S> const& d);  // a b - c d
  WEFT_COLD PackArray<S> apply(Function function, PackArray<S> const& a, PackArray<S> const& b = {});
  PackArray<S> negative(PackArray<S> const& a) { return apply(Function::Difference, {}, a); }

  // The same quantity with a value at each of so many points. The result is never null.
  WEFT_COLD PackArray<S> spread(PackArray<S> const& a, int points);

  // Appends any other work, such as a gather or a contraction, as an instruction.
  WEFT_COLD void then(std::function<void()> action);

  void run() const {
    for (Instruction const& instruction : instructions_) instruction.run(instruction, *this);
  }

 private:
  static constexpr int maxProducts = 3;  // in one instruction
  static constexpr int maxOperands = 1 + 2 * maxProducts;

  // A loop over `outer` points and, within each, `inner` packs. Operand 0 is the result. An operand that is constant on
  // each cell has a stride of 0 from one point to the next.
  struct Instruction {
    void (*run)(Instruction const&, Tape const&) = nullptr;
    V* operands[maxOperands] = {};
    int strides[maxOperands] = {};
    int inner = 0, outer = 0;
  };

  // Runs an instruction with `count` arguments. The formula gets a function x, where x(k) is argument k.
  template <int count, class Formula>
  WEFT_INLINE static void loop(Instruction const& instruction, Formula const& formula) {
    V* at[count + 1];
#pragma GCC unroll 7
    for (int k = 0; k <= count; ++k) at[k] = instruction.operands[k];
    std::ptrdiff_t const inner = instruction.inner;
    for (int left = instruction.outer;;) {
#pragma GCC unroll 1
      for (std::ptrdiff_t i = 0; i < inner; ++i)
        at[0][i] = formula([&](int k) WEFT_INLINE_LAMBDA { return at[k + 1][i]; });
      if (--left == 0) return;
#pragma GCC unroll 7
      for (int k = 0; k <= count; ++k) at[k] += instruction.strides[k];
    }
  }

  // With `subtract`, the second product is subtracted.
  template <int products, bool subtract = false>
  static void runDot(Instruction const& instruction, Tape const& /*tape*/) {
    loop<2 * products>(instruction, [](auto const& x) WEFT_INLINE_LAMBDA {
      V sum = x(0) * x(1);
      if constexpr (products >= 2) sum = addProduct(subtract ? V(-x(2)) : x(2), x(3), sum);
      if constexpr (products == 3) sum = addProduct(x(4), x(5), sum);
      return sum;
    });
  }

  template <Function function>
  static void runFunction(Instruction const& instruction, Tape const& /*tape*/) {
    loop<2>(instruction, [](auto const& x) WEFT_INLINE_LAMBDA {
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

  // Appends an instruction, and returns its result. That has as many points as any operand, and at least `points`.
  WEFT_COLD PackArray<S> emit(void (*run)(Instruction const&, Tape const&), std::span<Product const> operands,
                              int points = 1);

  int batches_;
  PackArray<S> one_;
  std::vector<Buffer<V>> storage_;
  std::vector<Instruction> instructions_;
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
PackArray<S> Tape<S>::emit(void (*run)(Instruction const&, Tape const&), std::span<Product const> operands,
                           int points) {
  // If all operands have the same points, one flat loop runs over all of their packs.
  bool alike = true;
  for (auto const& [a, b] : operands) points = std::max({points, a.points, b.points});
  for (auto const& [a, b] : operands) alike = alike && a.points == points && b.points == points;
  Instruction instruction{run};
  instruction.inner = alike ? points * batches_ : batches_;
  instruction.outer = alike ? 1 : points;
  int k = 0;
  auto const attach = [&](PackArray<S> const& row) {
    instruction.operands[k] = row.data;
    instruction.strides[k++] = row.points > 1 ? batches_ : 0;
  };
  PackArray<S> const result = fresh(points);
  attach(result);
  for (auto const& [a, b] : operands) {
    attach(a);
    attach(b);
  }
  instructions_.push_back(instruction);
  return result;
}

template <class S>
PackArray<S> Tape<S>::dot(std::span<Product const> products) {
  Product pending[maxProducts];
  std::size_t count = 0;
  for (Product const& product : products) {
    if (!product.a || !product.b) continue;
    // A full instruction is emitted, and its sum times 1 becomes the first product of the next.
    if (count == maxProducts) {
      pending[0] = {emit(runDot<maxProducts>, pending), one()};
      count = 1;
    }
    pending[count++] = product;
  }
  if (count == 0) return {};
  if (count == 1 && pending[0].a.unit) return pending[0].b;
  if (count == 1 && pending[0].b.unit) return pending[0].a;
  constexpr void (*runs[])(Instruction const&, Tape const&) = {runDot<1>, runDot<2>, runDot<3>};
  return emit(runs[count - 1], {pending, count});
}

template <class S>
PackArray<S> Tape<S>::times(PackArray<S> const& a, PackArray<S> const& b) {
  Product const product[] = {{a, b}};
  return dot(product);
}

template <class S>
PackArray<S> Tape<S>::cross(PackArray<S> const& a, PackArray<S> const& b, PackArray<S> const& c,
                            PackArray<S> const& d) {
  if (!c || !d) return times(a, b);
  Product const products[] = {{spread(a, a.points), spread(b, b.points)}, {c, d}};
  return emit(runDot<2, true>, products);
}

template <class S>
PackArray<S> Tape<S>::apply(Function function, PackArray<S> const& a, PackArray<S> const& b) {
  constexpr void (*runs[])(Instruction const&, Tape const&) = {
      runFunction<Function::Copy>,      runFunction<Function::Reciprocal>, runFunction<Function::SquareRoot>,
      runFunction<Function::Magnitude>, runFunction<Function::Greater>,    runFunction<Function::Difference>};
  if (function == Function::Difference && !b) return a;
  PackArray<S> const first = spread(a, a.points);
  Product const operands[] = {{first, b ? b : first}};
  return emit(runs[static_cast<int>(function)], operands);
}

template <class S>
PackArray<S> Tape<S>::spread(PackArray<S> const& a, int points) {
  PackArray<S> const row = a ? a : constant(S(0));
  Product const operands[] = {{row, row}};
  return row.points >= points ? row : emit(runFunction<Function::Copy>, operands, points);
}

// Such an instruction has no loop, and keeps the number of its action in `inner`.
template <class S>
void Tape<S>::then(std::function<void()> action) {
  Instruction instruction{[](Instruction const& own, Tape const& tape) { tape.actions_[own.inner](); }};
  instruction.inner = static_cast<int>(actions_.size());
  actions_.push_back(std::move(action));
  instructions_.push_back(instruction);
}

}  // namespace weft::detail

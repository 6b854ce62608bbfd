// Which coefficients of a lowered expression are not zero, worked out at compile time.
#pragma once

namespace weft::detail {

// One derivative of one component of a test or trial function, on one side of a face. Code 0 is no function at all.
struct Slot {
  int factor = 0, side = 0, component = 0, derivative = 0;

  constexpr int code() const { return 1 + derivative + 16 * (side + 2 * (component + 1024 * factor)); }
  static constexpr Slot of(int code) {
    int const n = code - 1;
    return {n / (32 * 1024), n / 16 % 2, n / 32 % 1024, n % 16};
  }
};

// The coefficient of (test slot) x (trial slot) in one entry of an expression's value; entries count by rows.
struct Term {
  int entry = 0, test = 0, trial = 0;
  bool varies = false;  // from point to point within a cell
};

struct ValueShape {
  int rows = 1, cols = 1;

  constexpr int size() const { return rows * cols; }
  constexpr bool operator==(ValueShape const&) const = default;
};

namespace language {

// Terms by ascending entry.
struct Mask {
  ValueShape extent;
  Term const* terms = nullptr;
  int size = 0;

  constexpr int first(int entry) const {
    int low = 0;
    for (int high = size; low < high;) {
      int const middle = (low + high) / 2;
      if (terms[middle].entry < entry)
        low = middle + 1;
      else
        high = middle;
    }
    return low;
  }

  constexpr bool varies() const {
    for (int t = 0; t < size; ++t)
      if (terms[t].varies) return true;
    return false;
  }
};

// One contribution to term `out`: the product of terms a and b of two operands, or term a of operand number b.
struct Step {
  int out = 0, a = 0, b = 0, sign = 1;
  bool first = true;
};

// Collects an operation's steps, entry by entry, and merges the terms that they make. Without arrays it only counts.
struct Planner {
  Term* terms = nullptr;
  Step* steps = nullptr;
  int termCount = 0, stepCount = 0;

  constexpr void add(Term term, int a = 0, int b = 0, int sign = 1) {
    if (steps != nullptr) {
      int t = termCount - 1;
      while (t >= 0 && terms[t].entry == term.entry && (terms[t].test != term.test || terms[t].trial != term.trial))
        --t;
      bool const fresh = t < 0 || terms[t].entry != term.entry;
      if (fresh) terms[t = termCount++] = term;
      terms[t].varies = terms[t].varies || term.varies;
      steps[stepCount] = {t, a, b, sign, fresh};
    }
    ++stepCount;
  }
};

// The mask of the result of `rule` on operands of the sparsities In, and the steps that compute it. Equal
// subexpressions have one type, so the compiler plans them once.
template <auto rule, class... In>
struct Sparsity {
  static constexpr int stepCount = [] {
    Planner counter;
    rule.plan(counter, In::mask...);
    return counter.stepCount;
  }();

  struct Recipe {
    ValueShape extent;
    int size;
    Term terms[stepCount + 1];
    Step steps[stepCount + 1];
  };

  static constexpr Recipe plan = [] {
    Recipe made{};
    Planner planner{made.terms, made.steps};
    made.extent = rule.plan(planner, In::mask...);
    made.size = planner.termCount;
    return made;
  }();

  static constexpr Mask mask{plan.extent, plan.terms, plan.size};
};

}  // namespace language
}  // namespace weft::detail

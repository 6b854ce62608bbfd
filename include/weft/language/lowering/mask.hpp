// This file works out, at compile time, which coefficients of a lowered expression are not zero.
//
// At a point, each entry of an expression's value is a sum of terms: coefficient x (test slot) x (trial slot). A mask
// lists the terms that exist. A rule of rules.hpp derives the mask of a result from those of its operands, together
// with the steps that compute the result's coefficients, and jet.hpp runs those steps.
#pragma once

namespace weft::detail {

// A slot is one derivative of one component of a test or trial function, on one side of a face. Terms hold slots by
// their codes, and the code 0 stands for no function at all.
struct Slot {
  int factor = 0;      // of a product space
  int side = 0;        // 0 for the left cell of a face, 1 for the right one
  int component = 0;   // of the function's value, by rows
  int derivative = 0;  // 0 is the value; the first derivatives follow, and then the second ones

  // A code is 1 plus a number with the digits (factor, component, side, derivative), in these radices.
  static constexpr int maxDerivatives = 16, sides = 2, maxComponents = 1024;

  constexpr int code() const {
    return 1 + derivative + maxDerivatives * (side + sides * (component + maxComponents * factor));
  }

  static constexpr Slot of(int code) {
    int const number = code - 1;
    return {.factor = number / (maxDerivatives * sides * maxComponents),
            .side = number / maxDerivatives % sides,
            .component = number / (maxDerivatives * sides) % maxComponents,
            .derivative = number % maxDerivatives};
  }
};

// A term is the coefficient of (test slot) x (trial slot) in one entry of an expression's value.
struct Term {
  int entry = 0;            // of the value, counted by rows
  int test = 0, trial = 0;  // the codes of the slots
  bool varies = false;      // whether the coefficient changes from point to point within a cell
};

// The rows and columns of an expression's value. The default is a scalar.
struct ValueShape {
  int rows = 1, cols = 1;

  constexpr int size() const { return rows * cols; }
  constexpr bool operator==(ValueShape const&) const = default;
};

namespace language {

// The shape of a value and its `size` terms, which are sorted by their entry.
struct Mask {
  ValueShape extent;
  Term const* terms = nullptr;
  int size = 0;

  // The first term whose entry is not less than `entry`, found by bisection.
  constexpr int first(int entry) const {
    int low = 0;
    int high = size;
    while (low < high) {
      int const middle = (low + high) / 2;
      if (terms[middle].entry < entry)
        low = middle + 1;
      else
        high = middle;
    }
    return low;
  }

  // Whether any term varies within a cell.
  constexpr bool varies() const {
    for (int t = 0; t < size; ++t)
      if (terms[t].varies) return true;
    return false;
  }
};

// One contribution to a coefficient of an operation's result.
struct TermStep {
  int out = 0;       // the term of the result that it adds to
  int a = 0, b = 0;  // in a product, a term of each factor; in a linear map, term a of operand number b
  int sign = 1;
  bool first = true;  // whether it is the first step for that term, which then assigns and does not add
};

// Collects the steps of an operation and the terms that they make. Without arrays it only counts the steps, which tells
// how large the arrays must be.
struct Planner {
  Term* terms = nullptr;
  TermStep* steps = nullptr;
  int termCount = 0, stepCount = 0;

  // Adds a step that contributes to `term`. The steps must come by ascending entry.
  constexpr void add(Term term, int a = 0, int b = 0, int sign = 1) {
    if (steps != nullptr) {
      int const t = find(term);
      bool const isNew = t == termCount;
      if (isNew) terms[termCount++] = term;
      terms[t].varies = terms[t].varies || term.varies;
      steps[stepCount] = {t, a, b, sign, isNew};
    }
    ++stepCount;
  }

  // The earlier term with the same entry and slots, or termCount if there is none.
  constexpr int find(Term const& term) const {
    for (int t = termCount - 1; t >= 0 && terms[t].entry == term.entry; --t)
      if (terms[t].test == term.test && terms[t].trial == term.trial) return t;
    return termCount;
  }
};

// The mask of the result of `rule` on operands of the sparsities In, and the steps that compute it. The rule is run
// twice: once to count, and once to fill the arrays. Equal subexpressions have one type, so the compiler plans them
// once.
template <auto rule, class... In>
struct Sparsity {
  static constexpr int stepCount = [] {
    Planner counter;
    rule.plan(counter, In::mask...);
    return counter.stepCount;
  }();

  // Each step makes at most one term. The extra element keeps the arrays from being empty.
  struct Recipe {
    ValueShape extent;
    int size;
    Term terms[stepCount + 1];
    TermStep steps[stepCount + 1];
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

// How the terms of a result follow from those of its operands: the sources, the linear maps and the products.
#pragma once

#include <weft/language/lowering/mask.hpp>

namespace weft::detail::language {

// Values with no test or trial part: none, all, one entry or the diagonal.
struct Values {
  enum Fill { None, All, One, Diagonal };
  ValueShape extent{};
  Fill fill = All;
  bool varies = false;
  int which = 0;

  constexpr ValueShape plan(Planner& out) const {
    for (int e = 0; e < extent.size(); ++e)
      if (fill == All || (fill == One && e == which) || (fill == Diagonal && e % (extent.cols + 1) == 0))
        out.add({e, 0, 0, varies});
    return extent;
  }
};

// Some derivatives of a test or trial function: a row for each component, a column for each derivative. With `picked`
// the components share one row, and their coefficients pick one at run time.
struct Slots {
  bool trial;
  int factor, side, components, firstDerivative, derivatives;
  bool picked = false;

  constexpr ValueShape plan(Planner& out) const {
    for (int row = 0; row < (picked ? 1 : components); ++row)
      for (int d = 0; d < derivatives; ++d)
        for (int c = row; c < (picked ? components : row + 1); ++c) {
          int const code = Slot{factor, side, c, firstDerivative + d}.code();
          out.add({row * derivatives + d, trial ? 0 : code, trial ? code : 0});
        }
    return {picked ? 1 : components, derivatives};
  }
};

// Adds sign x entry `from` of operand number `operand` to entry `to`.
constexpr void copyEntry(Planner& out, int to, Mask const& mask, int from, int sign = 1, int operand = 0) {
  for (int t = mask.first(from); t < mask.size && mask.terms[t].entry == from; ++t)
    out.add({to, mask.terms[t].test, mask.terms[t].trial, mask.terms[t].varies}, t, operand, sign);
}

struct Sum {
  int sign = 1;

  constexpr ValueShape plan(Planner& out, Mask const& a, Mask const& b) const {
    for (int e = 0; e < a.extent.size(); ++e) {
      copyEntry(out, e, a, e);
      copyEntry(out, e, b, e, sign, 1);
    }
    return a.extent;
  }
};

// The entries of a, then those of b, in a column.
struct Append {
  constexpr ValueShape plan(Planner& out, Mask const& a, Mask const& b) const {
    for (int e = 0; e < a.extent.size(); ++e) copyEntry(out, e, a, e);
    for (int e = 0; e < b.extent.size(); ++e) copyEntry(out, a.extent.size() + e, b, e, 1, 1);
    return {a.extent.size() + b.extent.size(), 1};
  }
};

// Consecutive entries, in a new shape.
struct Part {
  ValueShape extent{};
  int first = 0;

  constexpr ValueShape plan(Planner& out, Mask const& a) const {
    for (int e = 0; e < extent.size(); ++e) copyEntry(out, e, a, first + e);
    return extent;
  }
};

struct Rearrange {
  enum Kind { Negate, Transpose, PlusTranspose, Trace, Cofactor2 } kind;

  constexpr ValueShape plan(Planner& out, Mask const& a) const {
    auto const [rows, cols] = a.extent;
    for (int e = 0; e < a.extent.size(); ++e) {
      if (kind == Negate) copyEntry(out, e, a, e, -1);
      if (kind == PlusTranspose) copyEntry(out, e, a, e);
      if (kind == Transpose || kind == PlusTranspose) copyEntry(out, e, a, e % rows * cols + e / rows);
      if (kind == Trace && e % (cols + 1) == 0) copyEntry(out, 0, a, e);
      if (kind == Cofactor2) copyEntry(out, e, a, 3 - e, e % 3 == 0 ? 1 : -1);
    }
    return kind == Trace ? ValueShape{} : ValueShape{kind == Transpose ? cols : rows, kind == Transpose ? rows : cols};
  }
};

// Keeps some of the terms. `varies` marks them all as varying.
struct Keep {
  enum Kind { Everything, Increments, WithTest, WithTrial } kind;
  bool varies = false;

  constexpr ValueShape plan(Planner& out, Mask const& a) const {
    for (int t = 0; t < a.size; ++t) {
      Term term = a.terms[t];
      term.varies = term.varies || varies;
      if (kind == Everything || (kind != WithTrial && term.test != 0) || (kind != WithTest && term.trial != 0))
        out.add(term, t);
    }
    return a.extent;
  }
};

// Terms with two test or two trial parts are dropped. Only `derivative` makes them, as the squares of its increments.
struct Product {
  enum Kind { Matrix, Inner, FirstRows, Cross, Cofactor3 } kind;

  static constexpr ValueShape matrixShape(ValueShape a, ValueShape b) {
    return a.size() == 1 ? b : b.size() == 1 ? a : ValueShape{a.rows, b.cols};
  }

  constexpr ValueShape plan(Planner& out, Mask const& a, Mask const& b) const {
    auto const add = [&](int to, int left, int right, int sign = 1) {
      int const start = b.first(right);
      for (int s = a.first(left); s < a.size && a.terms[s].entry == left; ++s)
        for (int t = start; t < b.size && b.terms[t].entry == right; ++t) {
          Term const& x = a.terms[s];
          Term const& y = b.terms[t];
          if ((x.test == 0 || y.test == 0) && (x.trial == 0 || y.trial == 0))
            out.add({to, x.test + y.test, x.trial + y.trial, x.varies || y.varies}, s, t, sign);
        }
    };
    ValueShape const extent = kind == Matrix      ? matrixShape(a.extent, b.extent)
                              : kind == Cofactor3 ? a.extent
                                                  : ValueShape{kind == Cross && a.extent.size() == 3 ? 3 : 1, 1};
    for (int e = 0; e < extent.size(); ++e) {
      int const i = e / extent.cols;
      int const j = e % extent.cols;
      if (kind == Matrix && (a.extent.size() == 1 || b.extent.size() == 1)) {
        add(e, e % a.extent.size(), e % b.extent.size());
      } else if (kind == Matrix) {
        for (int k = 0; k < a.extent.cols; ++k) add(e, i * a.extent.cols + k, k * b.extent.cols + j);
      } else if (kind == Cross) {
        int const next = extent.size() == 3 ? i + 1 : 0;
        add(e, next % 3, (next + 1) % 3);
        add(e, (next + 1) % 3, next % 3, -1);
      } else if (kind == Cofactor3) {
        add(e, (i + 1) % 3 * 3 + (j + 1) % 3, (i + 2) % 3 * 3 + (j + 2) % 3);
        add(e, (i + 1) % 3 * 3 + (j + 2) % 3, (i + 2) % 3 * 3 + (j + 1) % 3, -1);
      } else {
        for (int k = 0; k < (kind == Inner ? a.extent.size() : a.extent.cols); ++k) add(e, k, k);
      }
    }
    return extent;
  }
};

}  // namespace weft::detail::language

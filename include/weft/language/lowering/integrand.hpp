// A lowered expression, with its type erased: all that assembly knows of the language.
#pragma once

#include <weft/core/compiler.hpp>
#include <weft/core/numbers/simd.hpp>
#include <weft/language/lowering/mask.hpp>
#include <weft/space/field_values.hpp>

#include <algorithm>
#include <vector>

namespace weft::detail {

enum class Quantity { Position, Normal, Diameter, FaceDiameter, Measure, FaceMeasure, Share, Function };

// Rows of numbers that an expression reads at each point. A side's Share is 1/2 on an interior face; on a boundary
// face it is 1 for the left side and 0 for the right.
template <class S>
struct Input {
  Quantity quantity = Quantity::Position;
  int side = 0;
  bool varies = false;
  // A function has a row for each of these components and, within it, each derivative of this order.
  FieldValues<S> function{};
  int order = 0, firstComponent = 0, components = 0;
};

template <class S>
struct Integrand {
  // A row that varies holds `batches` packs for each point, and one that does not holds them once.
  using Kernel = void (*)(void const* node, Pack<S> const* const* inputRows, Pack<S>* const* termRows, int points,
                          int batches);

  void const* node = nullptr;  // the expression, which must outlive this
  Kernel kernel = nullptr;
  ValueShape extent;
  std::vector<Term> terms;
  std::vector<Input<S>> inputs;
  std::vector<Field const*> fields[2];  // by factor, for the test and the trial slots; null if its terms are all zero
  int degree = 0;                       // estimated, where it is not a polynomial
  bool callsUser = false;

  // Its terms are the same everywhere, so they are evaluated once.
  bool isUniform() const { return inputs.empty() && !callsUser; }

  // The greatest degree of the bases of its test functions, trial functions and coefficients.
  WEFT_COLD int highestBasisDegree() const;

  // The state of the walk that fills the members above.
  void const* unknowns[2] = {};  // the functions that `derivative` gives a test and a trial part
  char const* opaque = nullptr;  // the operation that cannot be differentiated, while inside its arguments

  WEFT_COLD void read(Quantity quantity, int side, bool varies);
  WEFT_COLD void read(FieldValues<S> function, int side, bool varies, int order, int firstComponent, int components);
  WEFT_COLD void use(bool trial, int factor, Field const& field);
  WEFT_COLD void differentiate(bool trial, int factor, Field const& field);
  WEFT_COLD void describe(void const* root, Kernel pointKernel, language::Mask const& mask, int totalDegree);

  WEFT_COLD Integrand();
  WEFT_COLD Integrand(Integrand&&) noexcept;
  WEFT_COLD ~Integrand();
};

template <class S>
Integrand<S>::Integrand() = default;
template <class S>
Integrand<S>::Integrand(Integrand&&) noexcept = default;
template <class S>
Integrand<S>::~Integrand() = default;

template <class S>
int Integrand<S>::highestBasisDegree() const {
  int highest = 0;
  for (auto const& ofRole : fields)
    for (Field const* field : ofRole)
      if (field != nullptr) highest = std::max(highest, field->traits.degree);
  for (Input<S> const& input : inputs)
    if (input.quantity == Quantity::Function) highest = std::max(highest, input.function.factor.field->traits.degree);
  return highest;
}

template <class S>
void Integrand<S>::read(Quantity quantity, int side, bool varies) {
  inputs.push_back({quantity, side, varies});
}

template <class S>
void Integrand<S>::read(FieldValues<S> function, int side, bool varies, int order, int firstComponent, int components) {
  inputs.push_back({Quantity::Function, side, varies, std::move(function), order, firstComponent, components});
}

template <class S>
void Integrand<S>::use(bool trial, int factor, Field const& field) {
  auto& known = fields[trial ? 1 : 0];
  if (std::ssize(known) <= factor) known.resize(factor + 1);
  if (known[factor] != nullptr && !known[factor]->sameAs(field))
    fail("the ", trial ? "trial" : "test",
         " functions of one integral come from different spaces. Take them all from one function of the form's space, "
         "as in `auto [u, p] = U.split()`.");
  known[factor] = &field;
}

template <class S>
void Integrand<S>::differentiate(bool trial, int factor, Field const& field) {
  if (opaque != nullptr)
    fail("derivative cannot differentiate ", opaque,
         ", and its argument holds the unknown. Write it with other keywords, or give it a copy of the unknown.");
  use(trial, factor, field);
}

template <class S>
void Integrand<S>::describe(void const* root, Kernel pointKernel, language::Mask const& mask, int totalDegree) {
  node = root;
  kernel = pointKernel;
  extent = mask.extent;
  terms.assign(mask.terms, mask.terms + mask.size);
  degree = totalDegree;
}

}  // namespace weft::detail

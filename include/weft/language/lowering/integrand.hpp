// An Integrand is a lowered expression with its type erased, and it is all that assembly knows of the language.
//
// It lists the inputs that the expression reads and the terms that it gives, and holds a kernel that computes the
// terms' coefficients from the inputs. lower() of lower.hpp makes one. Since assembly sees no expression's type, it is
// compiled once for each scalar type S and not once for each form.
#pragma once

#include <weft/core/compiler.hpp>
#include <weft/core/numbers/simd.hpp>
#include <weft/language/lowering/mask.hpp>
#include <weft/space/field_values.hpp>

#include <algorithm>
#include <utility>
#include <vector>

namespace weft::detail {

// What an expression can read at a point.
enum class Quantity {
  Position,
  Normal,
  Diameter,  // of the cell
  FaceDiameter,
  Measure,  // of the cell
  FaceMeasure,
  Share,    // a side's weight in an average: 1/2 on an interior face; on a boundary face, 1 on the left and 0 on the
            // right
  Function  // the values or derivatives of a finite element function
};

// One quantity that assembly must supply, as one row of numbers for each of its entries.
template <class S>
struct Input {
  Quantity quantity = Quantity::Position;
  int side = 0;         // 0 for the left cell of a face, 1 for the right one
  bool varies = false;  // from point to point within a cell
  // These are for Quantity::Function, which has a row for each of the components and, within it, for each derivative of
  // this order.
  FieldValues<S> function{};
  int order = 0, firstComponent = 0, components = 0;
};

template <class S>
struct Integrand {
  // Fills termRows[t] with the coefficient of term t, from the rows of all the inputs in their order. A batch is the
  // cells of one SIMD pack. A row that varies is laid out [point][batch], and one that does not is [batch].
  using Kernel = void (*)(void const* node, Pack<S> const* const* inputRows, Pack<S>* const* termRows, int points,
                          int batches);

  void const* node = nullptr;  // the expression, whose type only the kernel knows; it must outlive the integrand
  Kernel kernel = nullptr;
  ValueShape extent;
  std::vector<Term> terms;
  std::vector<Input<S>> inputs;
  // The spaces of the test slots and of the trial slots, by factor. A factor whose terms are all zero has null.
  std::vector<Field const*> fields[2];
  int degree = 0;          // in reference coordinates, for the choice of a rule; estimated if it is no polynomial
  bool callsUser = false;  // whether it holds call(f, ...), which must run on one thread

  // Whether its terms are the same everywhere, so that they can be evaluated once.
  bool isUniform() const { return inputs.empty() && !callsUser; }

  // The greatest degree of the bases of its test functions, trial functions and coefficients.
  WEFT_COLD int highestBasisDegree() const;

  // The rest serves the nodes' `bind`, which walks the expression and fills the members above.
  //
  // The identities of the functions to which `derivative` gives a test part and a trial part.
  void const* unknowns[2] = {};
  // While the walk is inside the arguments of an operation that cannot be differentiated, this is its name.
  char const* opaque = nullptr;

  // Each appends an input.
  WEFT_COLD void read(Quantity quantity, int side, bool varies);
  WEFT_COLD void read(FieldValues<S> function, int side, bool varies, int order, int firstComponent, int components);
  // Records the space of a factor's test or trial slots. Throws if that factor already has another one.
  WEFT_COLD void use(bool trial, int factor, Field const& field);
  // The same for the unknown of `derivative`. Throws inside an operation that cannot be differentiated.
  WEFT_COLD void differentiate(bool trial, int factor, Field const& field);
  // Completes the integrand after the walk.
  WEFT_COLD void describe(void const* root, Kernel pointKernel, language::Mask const& mask, int totalDegree);

  // These are defined outside the class, so that Weft::precompiled can hold them.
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

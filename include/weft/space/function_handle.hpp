// The values of a function, and a handle on all of them, on one factor's or on one component's.
#pragma once

#include <weft/core/buffer.hpp>
#include <weft/core/compiler.hpp>
#include <weft/space/space_data.hpp>

#include <algorithm>
#include <memory>
#include <span>
#include <vector>

namespace weft::detail {

template <class T>
struct FunctionData {
  std::shared_ptr<SpaceData<RealOf<T>> const> space;
  // Each factor's owned values and then its ghosts, in turn.
  Buffer<T> values;
};

// A shared reference to a function's values. An expression copies its handles at every operator, so the copies are
// calls and not inline code.
template <class T>
class FunctionHandle {
 public:
  using Space = SpaceData<RealOf<T>>;

  // A handle on a new function, which is zero.
  WEFT_COLD explicit FunctionHandle(std::shared_ptr<Space const> space);
  // A handle on one factor of the same values, and on one of its components unless `componentNumber` is negative.
  WEFT_COLD FunctionHandle(FunctionHandle const& whole, int factorNumber, int componentNumber);
  [[gnu::noinline]] FunctionHandle(FunctionHandle const&) noexcept;
  [[gnu::noinline]] FunctionHandle(FunctionHandle&&) noexcept;
  [[gnu::noinline]] FunctionHandle& operator=(FunctionHandle const&) noexcept;
  [[gnu::noinline]] ~FunctionHandle();

  std::shared_ptr<FunctionData<T>> data;
  int factor = allFactors;
  int component = 0;
  bool isComponent = false;

  // An address that is the same for all handles on one function, and is only compared.
  void const* identity() const { return data.get(); }
  Space const& space() const { return *data->space; }
  Field const& field(int f) const { return space().field(f); }
  int firstFactor() const { return std::max(factor, 0); }
  int factorCount() const { return factor == allFactors ? space().factorCount() : 1; }

  // Whether this numbers its values as the functions of that space do.
  bool fits(Space const& other) const { return run().sameAs(other.run()); }
  // Throw Error unless the other numbers its values alike, or unless the unknowns are point values. `operation` is the
  // verb for the message.
  WEFT_COLD void requireAlike(FunctionHandle const& other, char const* operation) const;
  WEFT_COLD void requireNodal(char const* operation) const;

  // The values in order, with or without each factor's ghosts.
  [[gnu::noinline]] std::vector<T> read(bool ghosts) const;
  // Without ghosts it is collective, and brings them up to date.
  [[gnu::noinline]] void write(std::span<T const> values, bool ghosts) const;

 private:
  FactorRun<RealOf<T>> run() const {
    return {std::span(space().factors()).subspan(firstFactor(), factorCount()), isComponent};
  }

  template <class Visit>
  WEFT_PLAIN void forEachValue(bool ghosts, Visit const& visit) const {
    for (int f = firstFactor(); f < firstFactor() + factorCount(); ++f) {
      T* const values = data->values.data() + space().localStart(f);
      Index const count = ghosts ? field(f).localCount() : field(f).ownedCount();
      int const step = isComponent ? field(f).blockSize() : 1;
      for (Index i = component; i < count; i += step) visit(values[i]);
    }
  }
};

template <class T>
FunctionHandle<T>::FunctionHandle(std::shared_ptr<Space const> space) {
  if (!space) fail("a function needs a space, but the pointer is empty.");
  Buffer<T> zeros(space->localStart(space->factorCount()), T(0));
  data = std::make_shared<FunctionData<T>>(FunctionData<T>{std::move(space), std::move(zeros)});
}

template <class T>
FunctionHandle<T>::FunctionHandle(FunctionHandle const& whole, int factorNumber, int componentNumber)
    : data(whole.data),
      factor(factorNumber),
      component(std::max(componentNumber, 0)),
      isComponent(componentNumber >= 0) {}

template <class T>
FunctionHandle<T>::FunctionHandle(FunctionHandle const&) noexcept = default;
template <class T>
FunctionHandle<T>::FunctionHandle(FunctionHandle&&) noexcept = default;
template <class T>
FunctionHandle<T>& FunctionHandle<T>::operator=(FunctionHandle const&) noexcept = default;
template <class T>
FunctionHandle<T>::~FunctionHandle() = default;

template <class T>
void FunctionHandle<T>::requireAlike(FunctionHandle const& other, char const* operation) const {
  if (!run().sameAs(other.run()))
    fail("cannot ", operation, " functions of different spaces. Bring one to the other's space with interpolate.");
}

template <class T>
void FunctionHandle<T>::requireNodal(char const* operation) const {
  for (int f = firstFactor(); f < firstFactor() + factorCount(); ++f)
    if (!field(f).nodal)
      fail("cannot ", operation, " in a space whose unknowns are not point values. Use interpolate or project.");
}

template <class T>
WEFT_PLAIN std::vector<T> FunctionHandle<T>::read(bool ghosts) const {
  std::vector<T> values(data->values.size());
  T* next = values.data();
  forEachValue(ghosts, [&](T const& x) { *next++ = x; });
  values.resize(next - values.data());
  return values;
}

template <class T>
WEFT_PLAIN void FunctionHandle<T>::write(std::span<T const> values, bool ghosts) const {
  T const* next = values.data();
  forEachValue(ghosts, [&](T& x) { x = *next++; });
  if (ghosts) return;
  for (int f = firstFactor(); f < firstFactor() + factorCount(); ++f)
    field(f).dofMap->map().updateGhosts(std::span(data->values).subspan(space().localStart(f), field(f).localCount()),
                                        field(f).blockSize());
}

}  // namespace weft::detail

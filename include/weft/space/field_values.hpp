// One factor of a function, in the numeric type that an expression is evaluated in.
#pragma once

#include <weft/core/compiler.hpp>
#include <weft/space/function_handle.hpp>

#include <memory>
#include <vector>

namespace weft::detail {

template <class S>
struct FieldValues {
  Factor<RealOf<S>> factor;
  std::shared_ptr<MeshData<RealOf<S>> const> meshData;
  // The owned values and then the ghosts. They are a copy only if the function has another type than S.
  std::shared_ptr<S const> values;
};

// M is the numeric type of the mesh, and T that of the function.
template <class S, class M, class T>
WEFT_COLD FieldValues<S> readField(FunctionHandle<T> const& function, int factor,
                                   FiniteElement<RealOf<S>> const& element) {
  auto const& field = function.space().factors()[factor].field;
  FieldValues<S> out{{field, &element}, meshDataAs<M, RealOf<S>>(*field), nullptr};
  T const* const values = function.data->values.data() + function.space().localStart(factor);
  if constexpr (std::is_same_v<S, T>) {
    out.values = {function.data, values};
  } else {
    auto const copy = std::make_shared<std::vector<S>>();
    for (Index i = 0; i < field->localCount(); ++i) copy->push_back(convert<S>(values[i]));
    out.values = {copy, copy->data()};
  }
  return out;
}

template <class S, class Space, int factor>
FieldValues<S> fieldValues(FunctionHandle<typename Space::Scalar> const& function) {
  using MeshT = typename Space::template MeshOf<factor>;
  return readField<S, typename MeshT::Scalar>(
      function, factor, Space::template BasisOf<factor>::template element<RealOf<S>>(MeshT::CellType::reference));
}

}  // namespace weft::detail

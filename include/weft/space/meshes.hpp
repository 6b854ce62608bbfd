// meshes<...>: the meshes of a product space whose factors each live on their own.
#pragma once

#include <weft/mesh/mesh.hpp>

#include <memory>
#include <tuple>

namespace weft {

/// The meshes of a product space whose factors each have their own. As a type it is the first argument of
/// FunctionSpace, and `meshes(m0, m1, m2)` is the argument of its `New`.
template <detail::MeshKind... M>
class meshes {  // NOLINT(readability-identifier-naming): a keyword of the language
 public:
  /// The type of mesh i.
  template <int i>
  using At = std::tuple_element_t<i, std::tuple<M...>>;
  /// The numeric type of the meshes.
  using Scalar = typename At<0>::Scalar;
  /// The number of meshes.
  static constexpr int size = sizeof...(M);

  static_assert(((std::is_same_v<typename M::Scalar, Scalar> && M::CellType::realDim == At<0>::CellType::realDim) &&
                 ...),
                "weft: the meshes of one space have the same numeric type, and lie in a space of the same dimension.");

  /// Takes a pointer to each factor's mesh, in order.
  explicit meshes(std::shared_ptr<M>... each) : all_(std::move(each)...) {}

  /// The pointer to mesh i.
  template <int i>
  std::shared_ptr<At<i>> const& get() const {
    return std::get<i>(all_);
  }

 private:
  std::tuple<std::shared_ptr<M>...> all_;
};

namespace detail {

// The mesh of each factor, whether the space has one or several.
template <class MeshT>
struct MeshList {
  static constexpr bool several = false;
  template <int i>
  using At = MeshT;
};

template <class... M>
struct MeshList<meshes<M...>> {
  static constexpr bool several = true;
  template <int i>
  using At = typename meshes<M...>::template At<i>;
};

}  // namespace detail
}  // namespace weft

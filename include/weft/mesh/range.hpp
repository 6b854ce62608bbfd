// Ranges of a mesh's entities: all of a dimension, those at a location, or those with a marker.
#pragma once

#include <weft/mesh/entity.hpp>
#include <weft/mesh/selection.hpp>
#include <weft/polynomial/cell.hpp>

#include <iterator>
#include <memory>
#include <optional>
#include <utility>

namespace weft {
namespace detail {

// `Faces` may hold interior ones.
enum class Over { Cells, BoundaryFaces, Faces, Edges, Points };

template <class M>
concept MeshKind = CellKind<typename M::CellType> && std::derived_from<M, MeshData<typename M::Scalar>>;

}  // namespace detail

// A value: it keeps its mesh alive, and holds the entities that were chosen when it was made.
template <class MeshT, detail::Over over>
class Range {
 public:
  using MeshType = MeshT;
  static constexpr detail::Over kind = over;

  class Iterator {
   public:
    using iterator_concept = std::forward_iterator_tag;
    using iterator_category = std::input_iterator_tag;
    using value_type = Entity<std::remove_const_t<MeshT>>;
    using difference_type = std::ptrdiff_t;

    Iterator() = default;
    Iterator(Range const* range, std::size_t position) : range_(range), position_(position) {}

    value_type operator*() const {
      return {range_->mesh_, range_->selection_.dim, (*range_->selection_.contents().listed)[position_]};
    }
    auto operator->() const { return std::optional(**this); }
    Iterator& operator++() { return *this = {range_, position_ + 1}; }
    Iterator operator++(int) { return std::exchange(*this, {range_, position_ + 1}); }
    bool operator==(Iterator const& other) const { return position_ == other.position_; }

   private:
    Range const* range_ = nullptr;
    std::size_t position_ = 0;
  };

  Range(std::shared_ptr<MeshT> mesh, detail::Selection selection)
      : mesh_(std::move(mesh)), selection_(std::move(selection)) {}

  std::shared_ptr<MeshT> const& mesh() const { return mesh_; }
  detail::Selection const& selection() const { return selection_; }

  // This rank's entities. With another rank's process id, those of its entities that this rank has as ghosts.
  Iterator begin() const { return {this, 0}; }
  Iterator end() const { return {this, size()}; }
  std::size_t size() const { return selection_.contents().listed->size(); }
  bool empty() const { return size() == 0; }

  // Collective. The same faces, seen from the cells that have the marker.
  Range from(detail::MarkerKeys const& markers) const {
    static_assert(over == detail::Over::Faces || over == detail::Over::BoundaryFaces,
                  "weft: from() chooses the side of a face, so it needs a range of faces.");
    return {mesh_, detail::selectSide(*mesh_, selection_, markers)};
  }

 private:
  std::shared_ptr<MeshT> mesh_;
  detail::Selection selection_;
};

namespace detail {

template <Over over, class MeshT>
Range<MeshT, over> makeRange(std::shared_ptr<MeshT> const& mesh, meshing::Location location, MarkerKeys const* markers,
                             std::optional<int> process) {
  constexpr int cellDim = MeshT::CellType::dim;
  constexpr int dim = over == Over::Cells ? cellDim : over == Over::Points ? 0 : over == Over::Edges ? 1 : cellDim - 1;
  if (!mesh) fail("a range needs a mesh, and this pointer is null.");
  return {mesh, selectEntities(*mesh, dim, location, markers, process)};
}

}  // namespace detail

#define WEFT_RANGE(name, over, location)                                                             \
  template <detail::MeshKind MeshT>                                                                  \
  auto name(std::shared_ptr<MeshT> const& mesh, std::optional<int> process = {}) {                   \
    return detail::makeRange<detail::Over::over>(mesh, detail::meshing::location, nullptr, process); \
  }
WEFT_RANGE(elements, Cells, Anywhere)
WEFT_RANGE(boundaryelements, Cells, Boundary)
WEFT_RANGE(internalelements, Cells, Internal)
WEFT_RANGE(faces, Faces, Anywhere)
WEFT_RANGE(boundaryfaces, BoundaryFaces, Boundary)
WEFT_RANGE(internalfaces, Faces, Internal)
WEFT_RANGE(edges, Edges, Anywhere)
WEFT_RANGE(points, Points, Anywhere)
#undef WEFT_RANGE

#define WEFT_MARKED_RANGE(name, over)                                                                                 \
  template <detail::MeshKind MeshT>                                                                                   \
  auto name(std::shared_ptr<MeshT> const& mesh, detail::MarkerKeys const& markers, std::optional<int> process = {}) { \
    return detail::makeRange<detail::Over::over>(mesh, detail::meshing::Anywhere, &markers, process);                 \
  }
WEFT_MARKED_RANGE(markedelements, Cells)
WEFT_MARKED_RANGE(markedfaces, Faces)
WEFT_MARKED_RANGE(markededges, Edges)
WEFT_MARKED_RANGE(markedpoints, Points)
#undef WEFT_MARKED_RANGE

// Collective. The number of entities on all ranks.
template <class MeshT, detail::Over over>
std::int64_t nelements(Range<MeshT, over> const& range) {
  auto const own = range.selection().contents().ownProcess ? range.size() : 0;
  return detail::sumOver(range.mesh()->communicator(), static_cast<detail::GlobalIndex>(own));
}

}  // namespace weft

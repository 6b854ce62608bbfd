// A distributed mesh whose shape, dimension and order are known at run time. Mesh<Cell, T> is a thin shell over it.
#pragma once

#include <weft/core/compiler.hpp>
#include <weft/mesh/marks.hpp>
#include <weft/mesh/parallel/ghosts.hpp>
#include <weft/mesh/parallel/partition.hpp>
#include <weft/mesh/validity.hpp>

#include <algorithm>
#include <memory>
#include <span>
#include <string>
#include <vector>

namespace weft::detail {

namespace meshing {
class BoxTree;
template <class T>
class Groups;
}  // namespace meshing

template <class T>
class MeshData : public std::enable_shared_from_this<MeshData<T>> {
 public:
  // Collective. The piece holds the cells that this rank is to own.
  MeshData(meshing::MeshPart<T>&& meshPart, Communicator const& comm);

  // The same topology, with converted coordinates.
  template <class U>
  explicit MeshData(MeshData<U> const& other)
      : name_(other.name_),
        lostMarkers_(other.lostMarkers_),
        order_(other.order_),
        realDim_(other.realDim_),
        topology_(other.topology_),
        nodeNumbers_(other.nodeNumbers_),
        markers_(other.markers_),
        marked_(other.marked_),
        revision_(other.revision_) {
    for (auto const& x : other.coordinates_) coordinates_.push_back(convert<T>(x));
  }

  MeshData(MeshData const&) = delete;
  MeshData& operator=(MeshData const&) = delete;
  ~MeshData();

  std::string const& name() const { return name_; }  // for messages
  std::shared_ptr<Topology const> const& topology() const { return topology_; }
  Communicator const& communicator() const { return topology_->communicator(); }
  int order() const { return order_; }
  int realDim() const { return realDim_; }

  // [node * realDim + k]
  std::span<T const> coordinates() const { return coordinates_; }

  // [cell * nodes per cell + i], in geometryElement's order. At order 1 the nodes are the vertices; above it each cell
  // has its own copies.
  std::span<Index const> cellNodes() const { return order_ == 1 ? topology_->cellEntities(0) : nodeNumbers_; }

  // Counts the changes of the coordinates.
  std::size_t revision() const { return revision_; }

  std::vector<Marker> const& markers() const { return markers_; }

  // The positions in markers() of those of that dimension that the keys name. Each key must name one.
  std::vector<Index> findMarkers(int dim, MarkerKeys const& keys) const {
    return meshing::findMarkers(markers_, dim, topology_->cell().dim, keys, name_, lostMarkers_);
  }

  // The local entities of markers()[marker], ghosts included, ascending.
  std::span<Index const> marked(std::size_t marker) const { return marked_[marker]; }

  // Collective. Adds to the marker of that name and dimension, which is made if there is none.
  void addMarker(int dim, std::string const& name, std::vector<Index> const& ownedEntities);

  // Collective. `shift` is laid out as coordinates(). If it would tangle a cell, it throws and nothing moves.
  void displace(std::span<T const> shift);

  // Collective. Evens out the ranks' numbers of cells. A submesh or trace whose cells move forgets its parent.
  void partition();

  // Of a submesh or a trace, else null.
  std::shared_ptr<MeshData const> const& parent() const { return parent_; }

  // The parent's cell, and for a trace its face, that a cell is. Known for all near cells.
  Incidence parentEntity(Index cell) const { return parentEntities_[cell]; }

  // A cell's global number must be the parent cell's; in a trace, that times the faces of a cell, plus the face.
  void setParent(std::shared_ptr<MeshData const> parent);

  // A copy of all local cells.
  meshing::MeshPart<T> meshPart() const;

  // Collective. `coordinates` are the present ones, or a candidate for them.
  meshing::Fault findFault(std::span<T const> coordinates) const;

  template <class U>
  std::shared_ptr<MeshData<U> const> as() const {
    if constexpr (std::is_same_v<U, T>)
      return this->shared_from_this();
    else
      return std::make_shared<MeshData<U> const>(*this);
  }

  // Indexes that their users build on demand, and that the grid drops when they go out of date.
  struct Indexes {
    std::shared_ptr<meshing::BoxTree const> tree;
    std::array<std::shared_ptr<meshing::Groups<T> const>, 4> groups;
  };
  Indexes& indexes() const { return indexes_; }

 private:
  template <class>
  friend class MeshData;

  void build(meshing::MeshPart<T>& meshPart, Communicator const& comm);

  std::string name_;
  std::string lostMarkers_;
  int order_, realDim_;
  std::shared_ptr<Topology const> topology_;
  std::vector<T> coordinates_;
  std::vector<Index> nodeNumbers_;
  std::vector<Marker> markers_;
  std::vector<std::vector<Index>> marked_;
  std::size_t revision_ = 0;
  std::shared_ptr<MeshData const> parent_;
  std::shared_ptr<Topology const> parentTopology_;  // held, so that the parent is not partitioned under parentEntities_
  std::vector<Incidence> parentEntities_;
  mutable Indexes indexes_;
};

template <class T>
WEFT_COLD MeshData<T>::MeshData(meshing::MeshPart<T>&& meshPart, Communicator const& comm)
    : name_(meshPart.name.empty() ? "the mesh" : meshPart.name),
      lostMarkers_(meshPart.lostMarkers),
      order_(meshPart.order),
      realDim_(meshPart.realDim) {
  build(meshPart, comm);
}

template <class T>
WEFT_COLD MeshData<T>::~MeshData() = default;

template <class T>
WEFT_COLD void MeshData<T>::build(meshing::MeshPart<T>& meshPart, Communicator const& comm) {
  constexpr int keyBits = 44;  // four passes of the radix sort
  if (!meshPart.ordered) meshing::keepCells(meshPart, meshing::sortedOrder(meshing::hilbertKeys(meshPart, keyBits)));
  meshing::sortVertices(meshPart);
  Index const owned = meshPart.cellCount();
  Index near = owned;
#ifdef WEFT_HAS_MPI
  if (comm.size() > 1) near = meshing::addGhosts(comm, meshPart);
#endif
  coordinates_.swap(meshPart.coordinates);
  markers_.swap(meshPart.markers);
  if (order_ > 1) nodeNumbers_ = meshing::firstNumbers(coordinates_.size() / realDim_);
  meshing::Connectivity& cells = meshPart;
  topology_ = std::make_shared<Topology const>(std::move(cells), IndexMap(comm, owned, meshPart.homes), near);
  marked_ = meshing::markedEntities(*topology_, meshPart.marks, markers_);
}

template <class T>
WEFT_COLD meshing::MeshPart<T> MeshData<T>::meshPart() const {
  meshing::MeshPart<T> meshPart(topology_->cell(), order_, realDim_);
  static_cast<meshing::Connectivity&>(meshPart) = topology_->connectivity();
  meshPart.name = name_;
  meshPart.lostMarkers = lostMarkers_;
  meshPart.markers = markers_;
  meshPart.coordinates = coordinates_;
  meshPart.marks = meshing::cellMarks(*topology_, marked_, markers_);
  return meshPart;
}

template <class T>
WEFT_COLD void MeshData<T>::addMarker(int dim, std::string const& name, std::vector<Index> const& ownedEntities) {
  if (name.empty()) fail("a new marker needs a name.");
  auto flags = topology_->share(dim, ownedEntities);
  std::size_t m = 0;
  int tag = 0;
  for (; m < markers_.size() && (markers_[m].dim != dim || markers_[m].name != name); ++m)
    tag = std::max(tag, markers_[m].tag);
  if (m == markers_.size()) {
    if (tag == std::numeric_limits<int>::max())
      fail(name_, " has the greatest tag there is, so none is left for \"", name, "\".");
    markers_.push_back({dim, tag + 1, name});
    marked_.emplace_back();
  }
  for (Index const e : marked_[m]) flags[e] = 1;
  marked_[m] = meshing::positionsOf(flags);
  indexes_.groups[dim].reset();
}

template <class T>
WEFT_COLD meshing::Fault MeshData<T>::findFault(std::span<T const> coordinates) const {
  return meshing::findFault(*topology_, coordinates, cellNodes(), order_, realDim_);
}

template <class T>
WEFT_COLD void MeshData<T>::displace(std::span<T const> shift) {
  auto moved = coordinates_;
  bool finite = true;
  for (std::size_t i = 0; i < moved.size(); ++i) {
    moved[i] += shift[i];
    finite = finite && std::isfinite(convert<double>(moved[i]));
  }
  if (anyRank(communicator(), !finite)) fail("cannot move ", name_, ": the displacement is NaN or infinite at a node.");
  if (auto const fault = findFault(moved); fault.kind != meshing::Fault::None)
    fail("cannot move ", name_, ", since then ",
         fault.describe(message("cell ", fault.cell), message("cell ", fault.other)),
         " Use a smaller or smoother displacement.");
  coordinates_.swap(moved);
  indexes_.tree.reset();
  ++revision_;
}

template <class T>
WEFT_COLD void MeshData<T>::partition() {
  Communicator const comm = communicator();
  if (anyRank(comm, topology_.use_count() > 1))
    fail("cannot partition ", name_, " while a function space, range or submesh is built on it. ",
         "Call partition() before making them.");
  // An even partition stays: METIS cuts fewer faces than the curve does.
  GlobalIndex const even = topology_->cellMap().globalCount() / comm.size();
  if (!anyRank(comm, topology_->ownedCells() > even + even / 20 + 1)) return;
  auto cells = meshPart();
  meshing::keepCells(cells, meshing::firstNumbers(topology_->ownedCells()));
  meshing::migrate(comm, cells, meshing::ranksAlongCurve(comm, cells));
  build(cells, comm);
  parent_.reset();
  parentTopology_.reset();
  parentEntities_.clear();
  indexes_ = {};
  ++revision_;
}

template <class T>
WEFT_COLD void MeshData<T>::setParent(std::shared_ptr<MeshData const> parent) {
  parent_ = std::move(parent);
  parentTopology_ = parent_->topology();
  int const perCell = parentTopology_->cell().count(topology_->cell().dim);
  auto const numbers = parentTopology_->globalCells();
  auto const order = meshing::sortedOrder(numbers);
  for (GlobalIndex const number : topology_->globalCells())
    parentEntities_.push_back({meshing::findKey(numbers, order, number / perCell), static_cast<int>(number % perCell)});
}

}  // namespace weft::detail

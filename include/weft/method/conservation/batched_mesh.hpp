// The mesh as the kernels read it. Cells go in batches of one pack, and batches in chunks that fit in the cache. A
// chunk takes the flux through all the faces of its cells and then updates them, so no chunk waits for another, and no
// sum depends on the number of threads or ranks.
#pragma once

#include <weft/core/buffer.hpp>
#include <weft/core/compiler.hpp>
#include <weft/mesh/mesh_data.hpp>
#include <weft/method/conservation/tables.hpp>

#include <algorithm>
#include <numeric>
#include <vector>

namespace weft::detail::conservation {

// Faces that have the same numbers in their left and in their right cells, or the same condition.
struct FaceBatch {
  int left, right;
  int condition;  // -1 between cells
};

struct Chunk {
  Index firstCellBatch, endCellBatch, firstFaceBatch, endFaceBatch;
  std::vector<Index> reads{};  // its cells and their neighbours, ascending
};

// Where each of a cell's numbers lies among those of its batch.
struct GeometryLayout {
  int dim;

  // Row a of the inverse Jacobian.
  WEFT_HOST_DEVICE constexpr int gradient(int a) const { return a * dim; }
  // The face's Jacobian over the cell's, negative if the cell is on its right.
  WEFT_HOST_DEVICE constexpr int lift(int face) const { return dim * dim + face; }
  WEFT_HOST_DEVICE constexpr int size() const { return lift(dim + 1); }
};

// The arrays of a plan, on the host or on a device. Those of batches are laid out [batch][item][lane].
template <class T>
struct View {
  Sizes sizes;
  Index cells;
  T const *values, *barycentric, *moments;
  T const *cellGeometry, *cellCorners, *diameters;
  Index const *cellVertices, *fluxRows;  // a face's row among the fluxes of the cell's chunk
  FaceBatch const* faceBatches;
  Index const* faceCells;  // left, then right; on the boundary the left again
  T const *normals, *faceCorners, *faceLifts;
  Index const *groupStarts, *groupCells;  // the cells around each vertex
};

template <class T>
class BatchedMesh {
 public:
  // `conditions` has the number of each boundary face's condition. If it is empty, the plan has no faces.
  WEFT_COLD BatchedMesh(MeshData<T> const& meshData, Tables<T> reference, std::span<int const> conditions, int lanes,
                        Index chunkCells);

  // place(array) gives the address of an array where the kernels run.
  template <class Place>
  View<T> view(Place&& place) const {
    return {tables.sizes,          cells,
            place(tables.values),  place(tables.barycentric),
            place(tables.moments), place(cellGeometry_),
            place(cellCorners_),   place(diameters_),
            place(cellVertices_),  place(fluxRows_),
            place(faceBatches),    place(faceCells),
            place(normals_),       place(faceCorners_),
            place(faceLifts_),     place(groupStarts_),
            place(groupCells_)};
  }

  Index cellBatches() const { return (cells + width - 1) / width; }
  Index vertices() const { return static_cast<Index>(groupStarts_.size()) - 1; }

  Tables<T> tables;
  int width;
  Index cells;
  Index mostFaceBatches = 0;  // in one chunk
  std::vector<Chunk> chunks;
  Buffer<FaceBatch> faceBatches;
  Buffer<Index> faceCells;

 private:
  void addCells(MeshData<T> const& meshData);
  void addFaces(MeshData<T> const& meshData, std::span<int const> conditions, Chunk& chunk);
  void addFaceBatch(MeshData<T> const& meshData, FaceBatch batch, std::span<Index const> faces);
  void addGroups(Topology const& topology);

  // Item k of `items` of one cell or face.
  std::size_t place(Index entity, int k, int items) const {
    return (std::size_t(entity / width) * items + k) * width + entity % width;
  }

  Buffer<T> cellGeometry_, cellCorners_, diameters_, normals_, faceCorners_, faceLifts_;
  Buffer<Index> cellVertices_, fluxRows_, groupStarts_, groupCells_;
};

template <class T>
Dense<T> verticesOf(MeshData<T> const& meshData, Index cell) {
  int const dim = meshData.realDim();
  Dense<T> vertices(dim, dim + 1);
  for (int v = 0; v <= dim; ++v)
    for (int k = 0; k < dim; ++k)
      vertices(k, v) =
          meshData.coordinates()[std::size_t(meshData.cellNodes()[std::size_t(cell) * (dim + 1) + v]) * dim + k];
  return vertices;
}

// The map of a straight simplex.
template <class T>
struct AffineMaps {
  Dense<T> vertices, inverse;

  AffineMaps(MeshData<T> const& meshData, Index cell) : vertices(verticesOf(meshData, cell)), inverse(dim(), dim()) {
    for (int a = 0; a < dim(); ++a)
      for (int k = 0; k < dim(); ++k) inverse(k, a) = vertices(k, a + 1) - vertices(k, 0);
    if (!invert(inverse)) fail("a cell is degenerate: its vertices do not span the space.");
  }

  int dim() const { return static_cast<int>(vertices.rows()); }

  // The unit normal, and then the face's Jacobian over the cell's, by Nanson's formula.
  std::array<T, 4> normal(int face) const {
    auto const reference = ReferenceCell{Shape::Simplex, dim()}.normal(face);
    std::array<T, 4> n{};
    for (int k = 0; k < dim(); ++k)
      for (int a = 0; a < dim(); ++a) n[k] += T(reference[a]) * inverse(a, k);
    n[3] = math::sqrt(n[0] * n[0] + n[1] * n[1] + n[2] * n[2]);
    for (int k = 0; k < dim(); ++k) n[k] /= n[3];
    return n;
  }

  T diameter() const {
    T most(0);
    for (int v = 1; v <= dim(); ++v)
      for (int w = 0; w < v; ++w) {
        T square(0);
        for (int k = 0; k < dim(); ++k) square += (vertices(k, v) - vertices(k, w)) * (vertices(k, v) - vertices(k, w));
        most = std::max(most, square);
      }
    return math::sqrt(most);
  }
};

template <class T>
BatchedMesh<T>::BatchedMesh(MeshData<T> const& meshData, Tables<T> reference, std::span<int const> conditions,
                            int lanes, Index chunkCells)
    : tables(std::move(reference)), width(lanes), cells(meshData.topology()->ownedCells()) {
  addCells(meshData);
  addGroups(*meshData.topology());
  Index const step = std::max(chunkCells / width, 1);
  for (Index first = 0; first < cellBatches(); first += std::min(step, cellBatches())) {
    Index const firstFaces = static_cast<Index>(faceBatches.size());
    Chunk chunk{first, first + std::min(step, cellBatches() - first), firstFaces, firstFaces};
    if (!conditions.empty()) addFaces(meshData, conditions, chunk);
    mostFaceBatches = std::max(mostFaceBatches, chunk.endFaceBatch - chunk.firstFaceBatch);
    chunk.reads.assign(faceCells.begin() + std::size_t(firstFaces) * 2 * width, faceCells.end());
    std::sort(chunk.reads.begin(), chunk.reads.end());
    chunk.reads.erase(std::unique(chunk.reads.begin(), chunk.reads.end()), chunk.reads.end());
    chunks.push_back(chunk);
  }
}

// The last cell also fills the rest of its batch.
template <class T>
void BatchedMesh<T>::addCells(MeshData<T> const& meshData) {
  Topology const& topology = *meshData.topology();
  int const dim = tables.sizes.dim;
  GeometryLayout const layout{dim};
  std::size_t const count = std::size_t(cellBatches()) * width;
  cellGeometry_.resize(count * layout.size());
  cellCorners_.resize(count * (dim + 1) * dim);
  cellVertices_.resize(count * (dim + 1));
  fluxRows_.resize(count * (dim + 1));
  for (Index slot = 0; slot < static_cast<Index>(count); ++slot) {
    Index const cell = std::min(slot, cells - 1);
    AffineMaps<T> const map(meshData, cell);
    diameters_.push_back(map.diameter());
    for (int v = 0; v <= dim; ++v) {
      bool const left = topology.host(dim - 1, topology.entity(dim - 1, {cell, v})).cell == cell;
      cellGeometry_[place(slot, layout.lift(v), layout.size())] = left ? map.normal(v)[3] : -map.normal(v)[3];
      cellVertices_[place(slot, v, dim + 1)] = topology.entity(0, {cell, v});
      for (int k = 0; k < dim; ++k) {
        cellCorners_[place(slot, v * dim + k, (dim + 1) * dim)] = map.vertices(k, v);
        if (v < dim) cellGeometry_[place(slot, layout.gradient(v) + k, layout.size())] = map.inverse(v, k);
      }
    }
  }
}

template <class T>
void BatchedMesh<T>::addFaces(MeshData<T> const& meshData, std::span<int const> conditions, Chunk& chunk) {
  Topology const& topology = *meshData.topology();
  int const dim = tables.sizes.dim;
  // By the face's numbers in its two cells, where a condition counts as a further number on the right.
  std::vector<std::vector<Index>> kinds;
  auto const forEachFace = [&](auto const& visit) {
    for (Index slot = chunk.firstCellBatch * width; slot < chunk.endCellBatch * width; ++slot)
      for (int local = 0; local <= dim; ++local) {
        Index const face = topology.entity(dim - 1, {std::min(slot, cells - 1), local});
        Incidence const right = topology.neighbour(face);
        int const beyond = right.cell >= 0 ? right.local : dim + 1 + conditions[face];
        visit(face, std::size_t(beyond) * (dim + 1) + topology.host(dim - 1, face).local, place(slot, local, dim + 1));
      }
  };
  forEachFace([&](Index face, std::size_t kind, std::size_t /*place*/) {
    if (kind >= kinds.size()) kinds.resize(kind + 1);
    kinds[kind].push_back(face);
  });
  std::vector<Index> firstRows;
  for (int kind = 0; kind < std::ssize(kinds); ++kind) {
    auto& faces = kinds[kind];
    std::sort(faces.begin(), faces.end());
    faces.erase(std::unique(faces.begin(), faces.end()), faces.end());
    firstRows.push_back((chunk.endFaceBatch - chunk.firstFaceBatch) * width);
    int const beyond = kind / (dim + 1);
    for (std::size_t first = 0; first < faces.size(); first += width, ++chunk.endFaceBatch)
      addFaceBatch(meshData, {kind % (dim + 1), beyond, std::max(beyond - dim - 1, -1)},
                   std::span(faces).subspan(first));
  }
  forEachFace([&](Index face, std::size_t kind, std::size_t at) {
    auto const& faces = kinds[kind];
    fluxRows_[at] =
        firstRows[kind] + static_cast<Index>(std::lower_bound(faces.begin(), faces.end(), face) - faces.begin());
  });
}

template <class T>
void BatchedMesh<T>::addFaceBatch(MeshData<T> const& meshData, FaceBatch batch, std::span<Index const> faces) {
  Topology const& topology = *meshData.topology();
  int const dim = tables.sizes.dim;
  Index const first = static_cast<Index>(faceBatches.size()) * width;
  faceBatches.push_back(batch);
  faceCells.resize(faceCells.size() + 2 * width);
  normals_.resize(normals_.size() + dim * width);
  faceCorners_.resize(faceCorners_.size() + dim * dim * width);
  for (int lane = 0; lane < width; ++lane) {
    Index const face = faces[std::min<std::size_t>(lane, faces.size() - 1)];
    Index const left = topology.host(dim - 1, face).cell;
    faceCells[place(first + lane, 0, 2)] = left;
    faceCells[place(first + lane, 1, 2)] = batch.condition < 0 ? topology.neighbour(face).cell : left;
    AffineMaps<T> const map(meshData, left);
    auto const normal = map.normal(batch.left);
    auto const corners = topology.cell().vertices(dim - 1, batch.left);
    faceLifts_.push_back(normal[3]);
    for (int k = 0; k < dim; ++k) {
      normals_[place(first + lane, k, dim)] = normal[k];
      for (int v = 0; v < dim; ++v)
        faceCorners_[place(first + lane, v * dim + k, dim * dim)] = map.vertices(k, corners[v]);
    }
  }
}

template <class T>
void BatchedMesh<T>::addGroups(Topology const& topology) {
  int const corners = tables.sizes.dim + 1;
  auto const vertices = topology.cellEntities(0).first(std::size_t(topology.nearCells()) * corners);
  groupStarts_.assign(topology.count(0) + 1, 0);
  for (Index const v : vertices) ++groupStarts_[v];
  std::partial_sum(groupStarts_.begin(), groupStarts_.end(), groupStarts_.begin());
  groupCells_.resize(vertices.size());
  for (std::size_t k = vertices.size(); k-- > 0;)
    groupCells_[--groupStarts_[vertices[k]]] = static_cast<Index>(k / corners);
}

}  // namespace weft::detail::conservation

// Some cells with all that belongs to them. Every maker of meshes produces a piece, and pieces travel between ranks.
#pragma once

#include <weft/core/compiler.hpp>
#include <weft/mesh/marker.hpp>
#include <weft/mesh/topology.hpp>

#include <algorithm>
#include <limits>
#include <string>
#include <vector>

namespace weft::detail::meshing {

// A marker on one entity of a cell, which is given by its set of vertices.
constexpr Index makeMark(Index marker, unsigned vertexSet) { return 256 * marker + static_cast<Index>(vertexSet); }
constexpr Index markerOf(Index mark) { return mark / 256; }
constexpr unsigned vertexSetOf(Index mark) { return mark % 256; }
inline constexpr Index markerLimit = 1 << 23;

constexpr int nodesPerCell(ReferenceCell cell, int order) {
  int count = 1;
  for (int d = 1; d <= cell.dim; ++d) count = cell.isSimplex() ? count * (order + d) / d : count * (order + 1);
  return count;
}

// The edges and the nodes of all cells of a rank are counted with an Index.
WEFT_COLD inline void checkCellCount(GlobalIndex cells, ReferenceCell cell, int order) {
  Index const limit = std::numeric_limits<Index>::max() / std::max({8, cell.count(1), nodesPerCell(cell, order)});
  if (cells > limit)
    fail("a rank would hold ", cells, " cells, and the limit for this kind of cell is ", limit,
         ". Use more ranks, with boxMesh or refine.");
}

template <class T>
struct MeshPart : Connectivity {
  int order = 1, realDim = 0;
  bool ordered = false;  // the cells keep their order, so a mesh that is rebuilt numbers its unknowns as before
  std::string name;
  std::string lostMarkers;            // why its file has no markers, for the error when one is asked for; or empty
  std::vector<Marker> markers;        // the same on all ranks
  std::vector<T> coordinates;         // order 1: of the vertices; else of each cell's nodes
  AdjacencyList marks;                // by cell. Every cell that holds a marked entity has the mark
  std::vector<IndexMap::Home> homes;  // by cell, once cells have an owner; else empty

  WEFT_COLD MeshPart(ReferenceCell shape, int geometryOrder, int spaceDim)
      : Connectivity{shape, {}, {}, {}, {}}, order(geometryOrder), realDim(spaceDim) {}
  WEFT_COLD MeshPart(MeshPart&&) noexcept = default;
  WEFT_COLD MeshPart& operator=(MeshPart&&) noexcept = default;
  WEFT_COLD ~MeshPart() = default;

  std::size_t valuesPerCell() const { return static_cast<std::size_t>(nodesPerCell(cell, order)) * realDim; }

  T const* corner(Index c, int v) const {
    return order == 1 ? &coordinates[static_cast<std::size_t>(vertices(c)[v]) * realDim]
                      : &coordinates[c * valuesPerCell() + v * realDim];
  }

  WEFT_COLD void reserveCells(std::size_t count) {
    reserveLarge(cellNumbers, count);
    reserveLarge(cellVertices, count * cell.vertexCount());
    reserveLarge(flipped, count);
    reserveLarge(marks.start, count + 1);
  }

  // Once the cell's vertices, nodes and marks have been added.
  WEFT_PLAIN void endCell(GlobalIndex number, bool isFlipped = false) {
    cellNumbers.push_back(number);
    flipped.push_back(isFlipped ? 1 : 0);
    marks.endList();
  }
};

// A file's cells may be in any order, so loops over them fetch this many ahead.
inline constexpr int lookAhead = 16;

template <class V>
WEFT_PLAIN std::vector<V> gatherRows(std::vector<V> const& values, std::span<Index const> rows, std::size_t width = 1) {
  auto chosen = zeros<V>(values.empty() ? 0 : rows.size() * width);
  V* out = chosen.data();
  for (std::size_t r = 0; r < rows.size() && !values.empty(); ++r) {
    if (r + lookAhead < rows.size()) __builtin_prefetch(&values[rows[r + lookAhead] * width]);
    for (std::size_t k = 0; k < width; ++k) *out++ = values[rows[r] * width + k];
  }
  return chosen;
}

// Renumbers the vertices by first use, and returns their old numbers. `scratch` is -1 for each, before and after.
WEFT_PLAIN inline std::vector<Index> renumberByUse(std::vector<Index>& vertices, std::vector<Index>& scratch) {
  std::vector<Index> used;
  reserveLarge(used, std::min(vertices.size(), scratch.size()));
  for (Index& v : vertices) {
    if (scratch[v] < 0) {
      scratch[v] = static_cast<Index>(used.size());
      used.push_back(v);
    }
    v = scratch[v];
  }
  for (Index const v : used) scratch[v] = -1;
  return used;
}

WEFT_PLAIN inline AdjacencyList gatherLists(AdjacencyList const& lists, std::span<Index const> rows) {
  if (lists.items.empty()) return {zeros<Index>(rows.size() + 1), {}};
  std::vector<Index> positions;
  reserveLarge(positions, lists.items.size() * rows.size() / lists.size());
  AdjacencyList chosen{zeros<Index>(rows.size() + 1), {}};
  for (std::size_t r = 0; r < rows.size(); ++r) {
    if (r + lookAhead < rows.size()) __builtin_prefetch(&lists.start[rows[r + lookAhead]]);
    for (Index i = lists.start[rows[r]]; i < lists.start[rows[r] + 1]; ++i) positions.push_back(i);
    chosen.start[r + 1] = static_cast<Index>(positions.size());
  }
  for (Index& item : positions) item = lists.items[item];
  chosen.items.swap(positions);
  return chosen;
}

// The cells in the order given, and only their vertices. With `scratch` kept between calls, it costs only its result.
template <class T>
WEFT_COLD MeshPart<T> extract(MeshPart<T> const& meshPart, std::span<Index const> cells, std::vector<Index>& scratch) {
  MeshPart<T> part(meshPart.cell, meshPart.order, meshPart.realDim);
  if (scratch.size() != meshPart.vertexNumbers.size()) scratch.assign(meshPart.vertexNumbers.size(), -1);
  part.cellVertices = gatherRows(meshPart.cellVertices, cells, meshPart.cell.vertexCount());
  auto const vertices = renumberByUse(part.cellVertices, scratch);
  part.vertexNumbers = gatherRows(meshPart.vertexNumbers, vertices);
  part.cellNumbers = gatherRows(meshPart.cellNumbers, cells);
  part.flipped = gatherRows(meshPart.flipped, cells);
  part.homes = gatherRows(meshPart.homes, cells);
  part.marks = gatherLists(meshPart.marks, cells);
  part.coordinates = meshPart.order == 1 ? gatherRows(meshPart.coordinates, vertices, meshPart.realDim)
                                         : gatherRows(meshPart.coordinates, cells, meshPart.valuesPerCell());
  return part;
}

template <class T>
WEFT_COLD void keepCells(MeshPart<T>& meshPart, std::span<Index const> cells) {
  std::vector<Index> scratch;
  auto part = extract(meshPart, cells, scratch);
  part.name.swap(meshPart.name);
  part.lostMarkers.swap(meshPart.lostMarkers);
  part.markers.swap(meshPart.markers);
  meshPart = std::move(part);
}

// Makes the cells use one of the vertices that have the same global number. keepCells() drops the others.
WEFT_COLD inline void weld(Connectivity& cells) {
  std::vector<Index> first(cells.vertexCount());
  Index leader = -1;
  for (Index const v : sortedOrder(cells.vertexNumbers)) {
    if (leader < 0 || cells.vertexNumbers[v] != cells.vertexNumbers[leader]) leader = v;
    first[v] = leader;
  }
  for (Index& v : cells.cellVertices) v = first[v];
}

// The cells around each vertex, ascending.
WEFT_PLAIN inline AdjacencyList cellsOfVertices(Connectivity const& cells) {
  AdjacencyList around = groupBy(cells.cellVertices, cells.vertexCount());
  int const corners = cells.cell.vertexCount();
  for (Index& item : around.items) item /= corners;
  return around;
}

// The set of a cell's corners that are among the vertices.
inline unsigned cornersAmong(std::span<Index const> corners, std::span<Index const> vertices) {
  unsigned set = 0;
  for (std::size_t k = 0; k < corners.size(); ++k)
    for (Index const v : vertices) set |= corners[k] == v ? 1U << k : 0U;
  return set;
}

// The number of the entity of that dimension that has just these vertices, or -1.
constexpr int entityWith(ReferenceCell cell, int dim, unsigned vertexSet) {
  for (int i = 0; i < cell.count(dim); ++i)
    if (cell.vertexSet(dim, i) == vertexSet) return i;
  return -1;
}

}  // namespace weft::detail::meshing

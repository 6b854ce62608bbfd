// This file defines makeMesh, which makes a mesh from a program's own arrays.
#pragma once

#include <weft/core/compiler.hpp>
#include <weft/mesh/mesh.hpp>

#include <array>
#include <memory>
#include <vector>

namespace weft {
namespace detail::meshing {

// Converts a corner's number between Gmsh's order, which goes round a square, and the binary order, which crosses it.
// The map is its own inverse.
constexpr int gmshCorner(ReferenceCell cell, int v) { return cell.isSimplex() ? v : v ^ ((v >> 1) & 1); }

// Collective. Checks the arrays of rank 0, and returns this rank's share of their cells.
template <class T>
WEFT_COLD MeshPart<T> partFromArrays(ReferenceCell cell, int order, int realDim, std::vector<T> coordinates,
                                     std::vector<GlobalIndex> const& vertices, Communicator const& comm) {
  if (comm.size() > 1) {
    std::vector<double> arguments(vertices.begin(), vertices.end());
    for (auto const& x : coordinates) arguments.push_back(convert<double>(x));
    checkSameArguments(comm, arguments, "makeMesh");
  }
  MeshPart<T> meshPart(cell, 1, realDim);
  collectively(comm, [&] {
    if (comm.rank() != 0) return;
    auto const cells = static_cast<GlobalIndex>(vertices.size() / cell.vertexCount());
    auto const points = static_cast<GlobalIndex>(coordinates.size() / realDim);
    if (cells == 0) fail("makeMesh got no cells. Under MPI, give them on rank 0.");
    checkCellCount(cells, cell, order);
    if (points > std::numeric_limits<Index>::max())
      fail("makeMesh got ", points, " points, and the limit is ", std::numeric_limits<Index>::max(), '.');
    for (std::size_t i = 0; i < coordinates.size(); ++i)
      if (!std::isfinite(convert<double>(coordinates[i])))
        fail("makeMesh: point ", i / realDim, " has a coordinate that is NaN or infinite.");
    for (GlobalIndex c = 0; c < cells; ++c) {
      for (int k = 0; k < cell.vertexCount(); ++k) {
        GlobalIndex const v = vertices[c * cell.vertexCount() + gmshCorner(cell, k)];
        if (v < 0 || v >= points)
          fail("makeMesh: cell ", c, " has vertex ", v, ", but the ", points, " points are numbered from 0.");
        meshPart.cellVertices.push_back(static_cast<Index>(v));
      }
      meshPart.endCell(c);
    }
    for (GlobalIndex v = 0; v < points; ++v) meshPart.vertexNumbers.push_back(v);
    meshPart.coordinates.swap(coordinates);
  });
  scatter(comm, meshPart);
  raiseOrder(meshPart, order);
  return meshPart;
}

}  // namespace detail::meshing

/// Makes a mesh from arrays. It is collective: the arrays of rank 0 are the mesh, and the other ranks pass the same or
/// empty ones. It throws `Error` for a vertex that does not exist, a coordinate that is not finite, or a flat or
/// tangled cell.
/// @param points The coordinates of the vertices.
/// @param cells The vertices of each cell in Gmsh's order, by their positions in `points`.
/// @param comm The ranks that share the mesh.
template <CellKind Cell, RealNumber T = double, class Coordinate = T, std::size_t RealDim = Cell::realDim,
          std::integral Integer = int, std::size_t Corners = Cell::reference.vertexCount()>
std::shared_ptr<Mesh<Cell, T>> makeMesh(std::vector<std::array<Coordinate, RealDim>> const& points,
                                        std::vector<std::array<Integer, Corners>> const& cells,
                                        Communicator const& comm = Communicator::world()) {
  static_assert(RealDim == Cell::realDim, "weft: each point needs as many coordinates as the cell type's RealDim.");
  static_assert(Corners == Cell::reference.vertexCount(), "weft: each cell must list its vertices, and no other node.");
  std::vector<T> coordinates;
  std::vector<detail::GlobalIndex> vertices;
  for (auto const& point : points)
    for (auto const& x : point) coordinates.push_back(detail::convert<T>(x));
  for (auto const& cell : cells)
    for (Integer const v : cell) vertices.push_back(static_cast<detail::GlobalIndex>(v));
  auto mesh =
      std::make_shared<Mesh<Cell, T>>(detail::meshing::partFromArrays(Cell::reference, Cell::order, Cell::realDim,
                                                                      std::move(coordinates), vertices, comm),
                                      comm);
  if (auto const fault = mesh->findFault(mesh->coordinates()); fault.kind != detail::meshing::Fault::None)
    detail::fail(
        "makeMesh: ", fault.describe(detail::message("cell ", fault.cell), detail::message("cell ", fault.other)),
        " Check the vertices, which go round a quadrilateral as in Gmsh.");
  return mesh;
}

}  // namespace weft

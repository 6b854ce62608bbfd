// This file defines boxMesh. The box is a grid of cubes, each of which is one cell or is cut into simplices.
//
// Each rank works out its share of the cubes without communication, and makes only those. Global numbers are
// lexicographic, with x running fastest.
#pragma once

#include <weft/core/compiler.hpp>
#include <weft/mesh/mesh.hpp>

#include <algorithm>
#include <array>
#include <memory>
#include <vector>

namespace weft {
namespace detail::meshing {

// A position in the grid, or its size. In fewer than three dimensions it is one cube thick.
using Triple = std::array<GlobalIndex, 3>;

// The cubes from `lower` up to, but not including, `upper`.
struct CubeBlock {
  Triple lower, upper;

  GlobalIndex volume() const { return (upper[0] - lower[0]) * (upper[1] - lower[1]) * (upper[2] - lower[2]); }
};

// Counts the blocks' cubes with from <= position[axis] < to. If `out` is given, they are appended to it.
WEFT_COLD inline GlobalIndex clip(std::vector<CubeBlock> const& blocks, int axis, GlobalIndex from, GlobalIndex to,
                                  std::vector<CubeBlock>* out = nullptr) {
  GlobalIndex volume = 0;
  for (CubeBlock block : blocks) {
    block.lower[axis] = std::max(block.lower[axis], from);
    block.upper[axis] = std::min(block.upper[axis], to);
    if (block.lower[axis] >= block.upper[axis]) continue;
    volume += block.volume();
    if (out != nullptr) out->push_back(block);
  }
  return volume;
}

// Returns the smallest block that holds them all.
WEFT_COLD inline CubeBlock hull(std::vector<CubeBlock> const& blocks) {
  CubeBlock all = blocks.empty() ? CubeBlock{} : blocks[0];
  for (auto const& block : blocks) {
    for (int k = 0; k < 3; ++k) {
      all.lower[k] = std::min(all.lower[k], block.lower[k]);
      all.upper[k] = std::max(all.upper[k], block.upper[k]);
    }
  }
  return all;
}

// Appends the first `wanted` cubes of the blocks to `low`, and the others to `high`. The cut goes across the longest
// side. The layer that it falls in is itself cut, and then a row of that, so the count is exact.
WEFT_COLD inline void bisect(std::vector<CubeBlock> blocks, GlobalIndex wanted, std::vector<CubeBlock>& low,
                             std::vector<CubeBlock>& high) {
  for (int pass = 0; pass < 3; ++pass) {
    auto const [lower, upper] = hull(blocks);
    int axis = 2;
    for (int k = 1; k >= 0; --k)
      if (upper[k] - lower[k] > upper[axis] - lower[axis]) axis = k;
    // Find the last plane with at most the wanted cubes below it, by bisection.
    GlobalIndex cut = lower[axis];
    for (GlobalIndex step = GlobalIndex{1} << 31; step > 0; step /= 2)
      if (cut + step <= upper[axis] && clip(blocks, axis, 0, cut + step) <= wanted) cut += step;
    std::vector<CubeBlock> layer;
    wanted -= clip(blocks, axis, 0, cut, &low);
    clip(blocks, axis, cut + 1, upper[axis], &high);
    clip(blocks, axis, cut, cut + 1, wanted == 0 ? &high : &layer);
    blocks.swap(layer);
  }
}

// Returns a rank's cubes, by recursive coordinate bisection. The ranks' shares differ by at most one cube.
WEFT_COLD inline std::vector<CubeBlock> blocksOfRank(Triple const& cubes, int rank, int ranks) {
  std::vector<CubeBlock> blocks{{{}, cubes}};
  GlobalIndex const total = blocks[0].volume();
  auto const before = [&](int r) { return total / ranks * r + std::min<GlobalIndex>(r, total % ranks); };
  // The blocks belong to the ranks from `first` up to `end`.
  int first = 0;
  int end = ranks;
  while (end - first > 1) {
    int const middle = (first + end) / 2;
    std::vector<CubeBlock> low;
    std::vector<CubeBlock> high;
    bisect(blocks, before(middle) - before(first), low, high);
    if (rank < middle) {
      blocks.swap(low);
      end = middle;
    } else {
      blocks.swap(high);
      first = middle;
    }
  }
  return blocks;
}

// The cells of one cube, by its corners in binary order. Kuhn's simplices are the paths along edges from the lowest
// corner to the highest, one for each order of the axes.
struct CubeCut {
  int cells = 0;
  std::array<std::array<int, 8>, 6> corners{};
  std::array<bool, 6> negative{};  // The cell's Jacobian is negative.

  WEFT_COLD explicit CubeCut(ReferenceCell cell) {
    std::array<int, 3> axes{0, 1, 2};
    do {
      LatticePoints path(4);
      for (int v = 1; v < cell.vertexCount(); ++v) {
        corners[cells][v] = cell.isSimplex() ? corners[cells][v - 1] + (1 << axes[v - 1]) : v;
        if (cell.isSimplex()) path[v] = ReferenceCell{Shape::Hypercube, 3}.vertex(corners[cells][v]);
      }
      negative[cells++] = cell.isSimplex() && orientationOf(path, cell.dim) < 0;
    } while (cell.isSimplex() && std::next_permutation(axes.begin(), axes.begin() + cell.dim));
  }
};

// Appends the cells of the cube `at`, in a grid of the size `cubes`. The local vertices are those of the block `span`.
template <class T>
WEFT_PLAIN void addCube(MeshPart<T>& meshPart, CubeCut const& cut, Triple const& at, Triple const& cubes,
                        CubeBlock const& span) {
  int const dim = meshPart.cell.dim;
  int const corners = meshPart.cell.vertexCount();
  GlobalIndex const row = span.upper[0] - span.lower[0] + 1;
  GlobalIndex const layer = row * (span.upper[1] - span.lower[1] + 1);
  GlobalIndex const origin = at[0] - span.lower[0] + row * (at[1] - span.lower[1]) + layer * (at[2] - span.lower[2]);
  for (int s = 0; s < cut.cells; ++s) {
    for (int v = 0; v < corners; ++v) {
      int const bits = cut.corners[s][v];
      meshPart.cellVertices.push_back(static_cast<Index>(origin + bits % 2 + bits / 2 % 2 * row + bits / 4 * layer));
    }
    // Mark the faces on the box's sides. Side 2 k is the lower one in direction k, and side 2 k + 1 the upper.
    for (int side = 0; side < 2 * dim; ++side) {
      if (at[side / 2] != (side % 2 == 0 ? 0 : cubes[side / 2] - 1)) continue;
      unsigned set = 0;
      for (int v = 0; v < corners; ++v) set |= ((cut.corners[s][v] >> (side / 2)) & 1) == side % 2 ? 1U << v : 0U;
      if (entityWith(meshPart.cell, dim - 1, set) >= 0) meshPart.marks.items.push_back(makeMark(side, set));
    }
    meshPart.endCell((at[0] + cubes[0] * (at[1] + cubes[1] * at[2])) * cut.cells + s, cut.negative[s]);
  }
}

// Throws unless the box has a finite, positive size and a number of cubes that can be counted.
template <class T>
WEFT_COLD void checkBox(int dim, T const* lower, T const* upper, int const* counts) {
  double cubes = 1;
  for (int k = 0; k < dim; ++k) {
    auto const side = convert<double>(T(upper[k] - lower[k]));
    if (counts[k] < 1)
      fail("boxMesh needs at least one cell in each direction, and got ", counts[k], " in ", "xyz"[k], '.');
    if (!(side > 0 && std::isfinite(side)))
      fail("boxMesh needs finite corners, the lower before the upper, but ", "xyz"[k], " runs from ",
           convert<double>(lower[k]), " to ", convert<double>(upper[k]), '.');
    cubes *= counts[k];
  }
  if (cubes > 1e17) fail("boxMesh cannot number ", cubes, " cubes: the limit is 1e17.");
}

// Appends all vertices of the block `span`, of a box from `lower` to `upper`. The last in each direction is exactly at
// `upper`.
template <class T>
WEFT_COLD void addVertices(MeshPart<T>& meshPart, T const* lower, T const* upper, Triple const& cubes,
                           CubeBlock const& span) {
  int const dim = meshPart.cell.dim;
  Triple last{};
  std::copy_n(span.upper.begin(), dim, last.begin());
  Triple at{};
  for (at[2] = span.lower[2]; at[2] <= last[2]; ++at[2]) {
    for (at[1] = span.lower[1]; at[1] <= last[1]; ++at[1]) {
      for (at[0] = span.lower[0]; at[0] <= last[0]; ++at[0]) {
        meshPart.vertexNumbers.push_back(at[0] + (cubes[0] + 1) * (at[1] + (cubes[1] + 1) * at[2]));
        for (int k = 0; k < meshPart.realDim; ++k) {
          T x = k < dim ? upper[k] : convert<T>(0);
          if (k < dim && at[k] < cubes[k])
            x = lower[k] + (upper[k] - lower[k]) * convert<T>(at[k]) / convert<T>(cubes[k]);
          meshPart.coordinates.push_back(x);
        }
      }
    }
  }
}

// Collective. Returns this rank's cells of the box.
template <class T>
WEFT_COLD MeshPart<T> boxPart(ReferenceCell cell, int order, int realDim, T const* lower, T const* upper,
                              int const* counts, Communicator const& comm) {
  std::vector<double> arguments(counts, counts + cell.dim);
  for (int k = 0; k < cell.dim; ++k)
    for (T const* corner : {lower, upper}) arguments.push_back(convert<double>(corner[k]));
  checkSameArguments(comm, arguments, "boxMesh");
  checkBox(cell.dim, lower, upper, counts);
  Triple cubes{1, 1, 1};
  for (int k = 0; k < cell.dim; ++k) cubes[k] = counts[k];
  CubeCut const cut(cell);
  GlobalIndex const share = ((CubeBlock{{}, cubes}.volume() - 1) / comm.size() + 1) * cut.cells;
  checkCellCount(share, cell, order);
  MeshPart<T> meshPart(cell, 1, realDim);
  meshPart.reserveCells(share);
  for (int side = 0; side < 2 * cell.dim; ++side)
    meshPart.markers.push_back({cell.dim - 1, side + 1, message("xyz"[side / 2], side % 2 == 0 ? "min" : "max")});

  auto const blocks = blocksOfRank(cubes, comm.rank(), comm.size());
  CubeBlock const span = hull(blocks);
  addVertices(meshPart, lower, upper, cubes, span);
  Triple at{};
  for (auto const& block : blocks)
    for (at[2] = block.lower[2]; at[2] < block.upper[2]; ++at[2])
      for (at[1] = block.lower[1]; at[1] < block.upper[1]; ++at[1])
        for (at[0] = block.lower[0]; at[0] < block.upper[0]; ++at[0]) addCube(meshPart, cut, at, cubes, span);
  raiseOrder(meshPart, order);
  return meshPart;
}

}  // namespace detail::meshing

/// Makes a mesh of a box, whose faces are marked "xmin", "xmax", "ymin" and so on. In a space of more dimensions, the
/// further coordinates are zero. It is collective, and throws `Error` if the box is empty or the ranks' arguments
/// differ.
/// @param lower The corner with the least coordinates.
/// @param upper The opposite corner.
/// @param cells The number of cubes in each direction. Each is one hypercube, or Dim! simplices.
/// @param comm The ranks that share the mesh.
template <CellKind Cell, RealNumber T = double>
std::shared_ptr<Mesh<Cell, T>> boxMesh(std::array<std::type_identity_t<T>, Cell::dim> const& lower,
                                       std::array<std::type_identity_t<T>, Cell::dim> const& upper,
                                       std::array<int, Cell::dim> const& cells,
                                       Communicator const& comm = Communicator::world()) {
  return std::make_shared<Mesh<Cell, T>>(detail::meshing::boxPart(Cell::reference, Cell::order, Cell::realDim,
                                                                  lower.data(), upper.data(), cells.data(), comm),
                                         comm);
}

/// Makes a mesh of the unit interval, square or cube with `n` cubes a side, on the ranks of `comm`. It is collective.
template <CellKind Cell, RealNumber T = double>
std::shared_ptr<Mesh<Cell, T>> boxMesh(int n, Communicator const& comm = Communicator::world()) {
  std::array<T, Cell::dim> lower;
  std::array<T, Cell::dim> upper;
  std::array<int, Cell::dim> cells{};
  lower.fill(detail::convert<T>(0));
  upper.fill(detail::convert<T>(1));
  cells.fill(n);
  return boxMesh<Cell, T>(lower, upper, cells, comm);
}

}  // namespace weft

// Meshes of a box. Each rank makes only its own cells.
#pragma once

#include <weft/core/compiler.hpp>
#include <weft/mesh/mesh.hpp>

#include <algorithm>
#include <array>
#include <memory>
#include <vector>

namespace weft {
namespace detail::meshing {

using Triple = std::array<GlobalIndex, 3>;

// The cubes from `lower` up to, and without, `upper`.
struct Block {
  Triple lower, upper;

  GlobalIndex volume() const { return (upper[0] - lower[0]) * (upper[1] - lower[1]) * (upper[2] - lower[2]); }
};

// Adds to `out` what the blocks have between two planes, and returns its volume.
WEFT_COLD inline GlobalIndex clip(std::vector<Block> const& blocks, int axis, GlobalIndex from, GlobalIndex to,
                                  std::vector<Block>* out = nullptr) {
  GlobalIndex volume = 0;
  for (Block block : blocks) {
    block.lower[axis] = std::max(block.lower[axis], from);
    block.upper[axis] = std::min(block.upper[axis], to);
    if (block.lower[axis] >= block.upper[axis]) continue;
    volume += block.volume();
    if (out != nullptr) out->push_back(block);
  }
  return volume;
}

WEFT_COLD inline Block hull(std::vector<Block> const& blocks) {
  Block all = blocks.empty() ? Block{} : blocks[0];
  for (auto const& block : blocks) {
    for (int k = 0; k < 3; ++k) {
      all.lower[k] = std::min(all.lower[k], block.lower[k]);
      all.upper[k] = std::max(all.upper[k], block.upper[k]);
    }
  }
  return all;
}

// A rank's cubes, by recursive bisection across the longest side. The layer that a cut falls in is itself cut, and
// then a row of it, so the ranks' shares differ by at most one cube.
WEFT_COLD inline std::vector<Block> blocksOfRank(Triple const& cubes, int rank, int ranks) {
  std::vector<Block> blocks{{{}, cubes}};
  GlobalIndex const total = blocks[0].volume();
  auto const before = [&](int r) { return total / ranks * r + std::min<GlobalIndex>(r, total % ranks); };
  for (int first = 0, end = ranks; end - first > 1;) {
    int const middle = (first + end) / 2;
    GlobalIndex wanted = before(middle) - before(first);
    std::vector<Block> low;
    std::vector<Block> high;
    for (int pass = 0; pass < 3; ++pass) {
      auto const [lower, upper] = hull(blocks);
      int axis = 2;
      for (int k = 1; k >= 0; --k) axis = upper[k] - lower[k] > upper[axis] - lower[axis] ? k : axis;
      GlobalIndex cut = lower[axis];
      for (GlobalIndex step = GlobalIndex{1} << 31; step > 0; step /= 2)
        if (cut + step <= upper[axis] && clip(blocks, axis, 0, cut + step) <= wanted) cut += step;
      std::vector<Block> layer;
      wanted -= clip(blocks, axis, 0, cut, &low);
      clip(blocks, axis, cut + 1, upper[axis], &high);
      clip(blocks, axis, cut, cut + 1, wanted == 0 ? &high : &layer);
      blocks.swap(layer);
    }
    blocks.swap(rank < middle ? low : high);
    (rank < middle ? end : first) = middle;
  }
  return blocks;
}

// The cells of one cube, by its corners in binary order. Kuhn's simplices are the paths along edges from the lowest
// corner to the highest, one for each order of the axes.
struct CubeCut {
  int cells = 0;
  std::array<std::array<int, 8>, 6> corners{};
  std::array<bool, 6> negative{};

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

template <class T>
WEFT_PLAIN void addCube(MeshPart<T>& meshPart, CubeCut const& cut, Triple const& at, Triple const& cubes,
                        Block const& span) {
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
    for (int side = 0; side < 2 * dim; ++side) {
      if (at[side / 2] != (side % 2 == 0 ? 0 : cubes[side / 2] - 1)) continue;
      unsigned set = 0;
      for (int v = 0; v < corners; ++v) set |= ((cut.corners[s][v] >> (side / 2)) & 1) == side % 2 ? 1U << v : 0U;
      if (entityWith(meshPart.cell, dim - 1, set) >= 0) meshPart.marks.items.push_back(makeMark(side, set));
    }
    meshPart.endCell((at[0] + cubes[0] * (at[1] + cubes[1] * at[2])) * cut.cells + s, cut.negative[s]);
  }
}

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
  GlobalIndex const share = ((Block{{}, cubes}.volume() - 1) / comm.size() + 1) * cut.cells;
  checkCellCount(share, cell, order);
  MeshPart<T> meshPart(cell, 1, realDim);
  meshPart.reserveCells(share);
  for (int side = 0; side < 2 * cell.dim; ++side)
    meshPart.markers.push_back({cell.dim - 1, side + 1, message("xyz"[side / 2], side % 2 == 0 ? "min" : "max")});

  auto const blocks = blocksOfRank(cubes, comm.rank(), comm.size());
  Block const span = hull(blocks);
  Triple at{};
  for (at[2] = span.lower[2]; at[2] <= (cell.dim > 2 ? span.upper[2] : 0); ++at[2]) {
    for (at[1] = span.lower[1]; at[1] <= (cell.dim > 1 ? span.upper[1] : 0); ++at[1]) {
      for (at[0] = span.lower[0]; at[0] <= span.upper[0]; ++at[0]) {
        meshPart.vertexNumbers.push_back(at[0] + (cubes[0] + 1) * (at[1] + (cubes[1] + 1) * at[2]));
        for (int k = 0; k < realDim; ++k) {
          T x = k < cell.dim ? upper[k] : convert<T>(0);
          if (k < cell.dim && at[k] < cubes[k])
            x = lower[k] + (upper[k] - lower[k]) * convert<T>(at[k]) / convert<T>(cubes[k]);
          meshPart.coordinates.push_back(x);
        }
      }
    }
  }
  for (auto const& block : blocks)
    for (at[2] = block.lower[2]; at[2] < block.upper[2]; ++at[2])
      for (at[1] = block.lower[1]; at[1] < block.upper[1]; ++at[1])
        for (at[0] = block.lower[0]; at[0] < block.upper[0]; ++at[0]) addCube(meshPart, cut, at, cubes, span);
  raiseOrder(meshPart, order);
  return meshPart;
}

}  // namespace detail::meshing

// Collective. The box between two corners, with so many cells in each direction. Its faces are marked "xmin", "xmax",
// "ymin" and so on. In a space of more dimensions, the further coordinates are zero.
template <CellKind Cell, RealNumber T = double>
std::shared_ptr<Mesh<Cell, T>> boxMesh(std::array<std::type_identity_t<T>, Cell::dim> const& lower,
                                       std::array<std::type_identity_t<T>, Cell::dim> const& upper,
                                       std::array<int, Cell::dim> const& cells,
                                       Communicator const& comm = Communicator::world()) {
  return std::make_shared<Mesh<Cell, T>>(detail::meshing::boxPart(Cell::reference, Cell::order, Cell::realDim,
                                                                  lower.data(), upper.data(), cells.data(), comm),
                                         comm);
}

// Collective. The unit interval, square or cube, with n cells a side.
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

// Finds cells that are flat, tangled or folded over a neighbour, and faces with three cells.
#pragma once

#include <weft/core/compiler.hpp>
#include <weft/mesh/cell_nodes.hpp>

#include <algorithm>
#include <vector>

namespace weft::detail::meshing {

// The first fault of a mesh, with its cells by global number.
struct Fault {
  enum Kind : GlobalIndex { Degenerate, Tangled, Branching, Folded, None } kind = None;
  GlobalIndex cell = 0, other = 0;

  bool precedes(Fault const& b) const {
    return kind != b.kind ? kind < b.kind : cell != b.cell ? cell < b.cell : other < b.other;
  }
  void add(Fault const& b) { *this = b.precedes(*this) ? b : *this; }

  WEFT_COLD std::string describe(std::string const& cellName, std::string const& otherName) const {
    if (kind == Degenerate) return cellName + " is degenerate: it is flat, or two of its vertices coincide.";
    if (kind == Tangled) return cellName + " is tangled: the Jacobian of its map changes sign.";
    if (kind == Branching) return cellName + " has a face that is shared by three or more cells, so cells overlap.";
    return message(cellName, " and ", otherName, " are tangled: they lie on the same side of their common face.");
  }
};

// Where the Jacobian is sampled. It is constant on a straight simplex, and extreme at a straight quadrilateral's
// corners.
template <class Real>
WEFT_COLD Table<Real> jacobianSamples(ReferenceCell cell, int order) {
  int const steps = order > 1 ? order + 2 : cell.dim == 3 && !cell.isSimplex() ? 2 : 1;
  int const last = order == 1 && cell.isSimplex() ? 0 : steps;
  LatticePoints points;
  for (int k = 0; k <= (cell.dim > 2 ? last : 0); ++k)
    for (int j = 0; j <= (cell.dim > 1 ? last : 0); ++j)
      for (int i = 0; i <= last; ++i)
        if (!cell.isSimplex() || i + j + k <= last) points.push_back({i, j, k});
  return tabulateLattice<Real>(cell, order, points, steps, 1);
}

// The Jacobian may vanish at some samples, as it does at a straight angle. `sign` is that of its determinant.
WEFT_PLAIN inline Fault::Kind judgeCell(CellNodes const& nodes, Table<double> const& samples, int dim,
                                        std::vector<Point>& measures, char& sign) {
  auto const extent = [](Point const& x) { return std::max({std::abs(x[0]), std::abs(x[1]), std::abs(x[2])}); };
  Point sum{};
  double noise = 0;  // what rounding the coordinates does to a measure
  for (int q = 0; q < samples.points; ++q) {
    Tangents const t = nodes.tangents(samples, q);
    measures[q] = orientedMeasure(t, dim);
    for (int k = 0; k < 3; ++k) sum[k] += measures[q][k];
    double const a = extent(t[0]);
    double const b = extent(t[1]);
    double const c = extent(t[2]);
    double const cofactors = dim == 1 ? 1 : dim == 2 ? a + b : a * b + b * c + c * a;
    noise = std::max(noise, 4 * math::epsilon() * (extent(nodes.origin()) + a + b + c) * cofactors);
  }
  double const size = length(sum);
  for (auto const& measure : measures)
    if (dotProduct(measure, sum) < -1e-9 * size * size / samples.points - noise * size) return Fault::Tangled;
  sign = dotProduct(sum, {1, 1, 1}) > 0 ? 1 : 0;
  if (size > noise * samples.points) return Fault::None;
  for (auto const& measure : measures)
    if (length(measure) > 16 * noise) return Fault::Tangled;
  return Fault::Degenerate;
}

// The determinant of a straight tetrahedron if judgeCell is sure to find no fault with it, and otherwise zero.
[[gnu::noinline]] inline double clearDeterminant(CellNodes const& nodes) {
  Point const* const x = nodes.nodes().data();
  double edge = 0, origin = 0;
  for (int k = 0; k < 3; ++k) {
    edge = std::max(std::max(edge, std::abs(x[1][k])), std::max(std::abs(x[2][k]), std::abs(x[3][k])));
    origin = std::max(origin, std::abs(nodes.origin()[k]));
  }
  double const determinant = dotProduct(crossProduct(x[1], x[2]), x[3]);
  return std::abs(determinant) > 1e-12 * (origin + edge) * edge * edge && edge > 1e-30 && edge < 1e30 ? determinant : 0;
}

// Whether two cells go round their common face in the same sense. Simplices do, since their vertices are sorted.
inline bool sameSense(Connectivity const& cells, Incidence a, Incidence b) {
  if (cells.cell.isSimplex()) return true;
  int const dim = cells.cell.dim - 1;
  auto const reversed = [&](Incidence side) {
    std::array<Index, 4> numbers{};
    auto const corners = cells.cell.vertices(dim, side.local);
    for (int k = 0; k < corners.size; ++k) numbers[k] = cells.vertices(side.cell)[corners[k]];
    return std::popcount(static_cast<unsigned>(orientation(dim, numbers.data()))) % 2;
  };
  return reversed(a) == reversed(b);
}

// Neighbours that fill space give their common face opposite orientations. `signs` is 1 for a positive Jacobian.
WEFT_PLAIN inline void findFolds(Topology const& topology, std::vector<char> const& signs, Fault& fault) {
  ReferenceCell const cell = topology.cell();
  auto const numbers = topology.globalCells();
  if (topology.branchingCell() >= 0) fault.add({Fault::Branching, numbers[topology.branchingCell()]});
  std::array<int, 6> outward{};
  for (int f = 0; f < cell.count(cell.dim - 1); ++f) outward[f] = faceOrientation(cell, f);
  for (Index face = 0, faces = topology.count(cell.dim - 1); face < faces; ++face) {
    Incidence const a = topology.host(cell.dim - 1, face);
    Incidence const b = topology.neighbour(face);
    if (b.cell < 0 || a.cell >= topology.ownedCells()) continue;
    bool const alike = (outward[a.local] == outward[b.local]) == (signs[a.cell] == signs[b.cell]);
    if (alike == sameSense(topology.connectivity(), a, b)) fault.add({Fault::Folded, numbers[a.cell], numbers[b.cell]});
  }
}

// Collective, with the same result on all ranks.
template <class T>
WEFT_PLAIN Fault findFault(Topology const& topology, std::span<T const> coordinates, std::span<Index const> cellNodes,
                           int order, int realDim) {
  ReferenceCell const cell = topology.cell();
  auto const samples = jacobianSamples<decltype(convert<double>(coordinates[0]))>(cell, order);
  CellNodes nodes(cell, order);
  std::vector<Point> measures(samples.points);
  std::vector<char> signs(topology.nearCells());
  Fault fault;
  for (Index c = 0; c < topology.nearCells(); ++c) {
    nodes.load(coordinates, cellNodes, realDim, c);
    if (double const determinant = order == 1 && cell.dim == 3 && cell.isSimplex() ? clearDeterminant(nodes) : 0;
        determinant != 0) {
      signs[c] = determinant > 0 ? 1 : 0;
      continue;
    }
    auto kind = judgeCell(nodes, samples, cell.dim, measures, signs[c]);
    auto const vertices = topology.connectivity().vertices(c);
    for (std::size_t i = 1; i < vertices.size(); ++i)
      if (cornersAmong(vertices.first(i), vertices.subspan(i, 1)) != 0) kind = Fault::Degenerate;
    if (kind != Fault::None) fault.add({kind, topology.globalCells()[c]});
  }
  if (realDim == cell.dim) findFolds(topology, signs, fault);
  allReduce(topology.communicator(), std::span(&fault, 1), [](Fault a, Fault b) { return a.precedes(b) ? a : b; });
  return fault;
}

}  // namespace weft::detail::meshing

// This file finds the faults of a mesh: cells that are flat, tangled or folded over a neighbour, and faces with three
// cells.
//
// loadMesh, makeMesh and move run this check, and turn the fault into an error.
#pragma once

#include <weft/core/compiler.hpp>
#include <weft/mesh/cell_map.hpp>

#include <algorithm>
#include <array>
#include <bit>
#include <span>
#include <string>
#include <vector>

namespace weft::detail::meshing {

// A fault of a mesh. Faults are ordered, and the first is reported, so the message does not depend on the partition.
struct Fault {
  enum Kind : GlobalIndex { Degenerate, Tangled, Branching, Folded, None } kind = None;
  GlobalIndex cell = 0;   // This is a global number.
  GlobalIndex other = 0;  // This is the neighbour in a fold.

  bool precedes(Fault const& b) const {
    if (kind != b.kind) return kind < b.kind;
    if (cell != b.cell) return cell < b.cell;
    return other < b.other;
  }

  // Keeps the first of the two faults.
  void add(Fault const& b) {
    if (b.precedes(*this)) *this = b;
  }

  WEFT_COLD std::string describe(std::string const& cellName, std::string const& otherName) const {
    if (kind == Degenerate) return cellName + " is degenerate: it is flat, or two of its vertices coincide.";
    if (kind == Tangled) return cellName + " is tangled: the Jacobian of its map changes sign.";
    if (kind == Branching) return cellName + " has a face that is shared by three or more cells, so cells overlap.";
    return message(cellName, " and ", otherName, " are tangled: they lie on the same side of their common face.");
  }
};

// Returns the reference points at which the Jacobian is sampled. It is constant on a straight simplex, and extreme at
// the corners of a straight quadrilateral. Other cells get a lattice, which may miss a small tangle.

WEFT_COLD inline std::vector<Point> jacobianSamples(ReferenceCell cell, int order) {
  if (order == 1 && cell.isSimplex()) return {Point{}};
  int steps = order + 2;
  if (order == 1) steps = cell.dim == 3 ? 2 : 1;
  std::array<int, 3> last{};
  std::fill_n(last.begin(), cell.dim, steps);
  std::vector<Point> points;
  for (int k = 0; k <= last[2]; ++k)
    for (int j = 0; j <= last[1]; ++j)
      for (int i = 0; i <= last[0]; ++i)
        if (!cell.isSimplex() || i + j + k <= steps)
          points.push_back({1.0 * i / steps, 1.0 * j / steps, 1.0 * k / steps});
  return points;
}

inline double maxNorm(Point const& x) { return std::max(std::max(std::abs(x[0]), std::abs(x[1])), std::abs(x[2])); }

struct CellVerdict {
  Fault::Kind fault = Fault::None;
  bool positive = false;  // This is the sign of det J, for a cell that fills its space.
};

// Judges cells of one kind, one after another, by their Jacobians.
template <class T>
class CellJudge {
 public:
  WEFT_COLD CellJudge(ReferenceCell cell, int order) : map_(CellMap<T>::blank(cell, order)) {
    for (Point const& s : jacobianSamples(cell, order)) samples_.push_back(map_.shapesAt(s));
    measures_.resize(samples_.size());
  }

  // Judges cell c. The arrays are laid out as in MeshData.
  [[gnu::noinline]] CellVerdict judge(std::span<T const> coordinates, std::span<Index const> cellNodes, int realDim,
                                      Index c) {
    double const distance = maxNorm(map_.loadRelative(coordinates, cellNodes, realDim, c));
    if (map_.order == 1 && map_.cell.isSimplex()) return judgeAffine(distance);
    return judgeSamples(distance);
  }

 private:
  // Bounds what rounding the coordinates does to the oriented measure, for a cell at this distance from the origin. It
  // is the error of a tangent times the size of the cofactors.
  WEFT_INLINE double roundOff(Tangents const& t, double distance) const {
    double const a = maxNorm(t[0]);
    double const b = maxNorm(t[1]);
    double const c = maxNorm(t[2]);
    double cofactors = 1;
    if (map_.cell.dim == 2) cofactors = a + b;
    if (map_.cell.dim == 3) cofactors = a * b + b * c + c * a;
    return 4 * math::epsilon() * (distance + a + b + c) * cofactors;
  }

  // This is judgeSamples() for a constant Jacobian, whose columns are the edges from the first vertex. One sample
  // cannot disagree with itself, so only the test for a flat cell remains.
  CellVerdict judgeAffine(double distance) const {
    int const dim = map_.cell.dim;
    Tangents const edges{map_.nodes[1], dim > 1 ? map_.nodes[2] : Point{}, dim > 2 ? map_.nodes[3] : Point{}};
    return verdictOn(orientedMeasure(edges, dim), roundOff(edges, distance));
  }

  // A cell is flat if its measure is lost in the noise.
  static CellVerdict verdictOn(Point const& measure, double noise) {
    return {length(measure) > noise ? Fault::None : Fault::Degenerate, dotProduct(measure, {1, 1, 1}) > 0};
  }

  // A cell is tangled if the oriented measure at a sample points against the sum over all samples. It may vanish at
  // some, as it does at a straight angle.
  WEFT_PLAIN CellVerdict judgeSamples(double distance) {
    constexpr double reversalTolerance = 1e-9;  // This is relative to the mean measure.
    constexpr double clearlyAboveNoise = 16;
    auto const count = static_cast<double>(samples_.size());
    Point sum{};
    double noise = 0;
    for (std::size_t q = 0; q < samples_.size(); ++q) {
      Tangents const t = map_.atShapes(samples_[q]).tangents;
      measures_[q] = orientedMeasure(t, map_.cell.dim);
      sum = shifted(sum, 1, measures_[q]);
      noise = std::max(noise, roundOff(t, distance));
    }
    double const size = length(sum);
    for (Point const& measure : measures_)
      if (dotProduct(measure, sum) < -reversalTolerance * size * size / count - noise * size) return {Fault::Tangled};
    CellVerdict verdict = verdictOn(sum, noise * count);
    if (verdict.fault == Fault::None) return verdict;
    // The sum also vanishes if large measures cancel, as in a bow tie.
    for (Point const& measure : measures_)
      if (length(measure) > clearlyAboveNoise * noise) verdict.fault = Fault::Tangled;
    return verdict;
  }

  CellMap<T> map_;
  std::vector<std::vector<ShapeValue>> samples_;  // These are the shape functions at each sample.
  std::vector<Point> measures_;
};

// Tells whether a vertex occurs twice.
inline bool hasRepeats(std::span<Index const> vertices) {
  for (std::size_t i = 1; i < vertices.size(); ++i)
    if (cornersAmong(vertices.first(i), vertices.subspan(i, 1)) != 0) return true;
  return false;
}

// Tells whether two cells go round their common face in the same sense. Simplices do, since their vertices are sorted.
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

// Adds the faces with three cells, and the folds, to `fault`. Two cells that fill space and lie on opposite sides of a
// face give it opposite orientations. `signs` is 1 for each near cell whose det J is positive.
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

// Returns the first fault of the mesh with these coordinates. It is collective, with the same result on all ranks.
template <class T>
WEFT_PLAIN Fault findFault(Topology const& topology, std::span<T const> coordinates, std::span<Index const> cellNodes,
                           int order, int realDim) {
  ReferenceCell const cell = topology.cell();
  CellJudge<T> cellJudge(cell, order);
  std::vector<char> signs(topology.nearCells());
  Fault fault;
  for (Index c = 0; c < topology.nearCells(); ++c) {
    CellVerdict verdict = cellJudge.judge(coordinates, cellNodes, realDim, c);
    signs[c] = static_cast<char>(verdict.positive);
    // A straight simplex with a repeated vertex is flat, but another cell may still have a volume.
    if ((order > 1 || !cell.isSimplex()) && hasRepeats(topology.connectivity().vertices(c)))
      verdict.fault = Fault::Degenerate;
    if (verdict.fault != Fault::None) fault.add({verdict.fault, topology.globalCells()[c]});
  }
  if (realDim == cell.dim) findFolds(topology, signs, fault);
  allReduce(topology.communicator(), std::span(&fault, 1), [](Fault a, Fault b) { return a.precedes(b) ? a : b; });
  return fault;
}

}  // namespace weft::detail::meshing

// This file locates a point among the cells that one rank owns: it finds the cell, and the reference coordinates in it.
//
// A tree of boxes gives the candidates, and the map of each is inverted. point_query.hpp extends this to all ranks.
#pragma once

#include <weft/core/compiler.hpp>
#include <weft/mesh/mesh_data.hpp>
#include <weft/mesh/search/box_tree.hpp>

#include <algorithm>
#include <memory>
#include <vector>

namespace weft::detail::meshing {

// A point this far outside a cell, as a share of the cell, is still found.
inline constexpr double locationTolerance = 1e-4;

// A cell that holds a point, or nearly. The default stands for no cell, and comes after every hit within the tolerance.
struct Hit {
  double miss = locationTolerance * (1 + 1e-6);  // This is how far outside the point is, or 0 if only by round-off.
  GlobalIndex number = -1;                       // This is the cell's global number.
  Index cell = -1;
  Point reference{};

  // Of the cells that hold a point, the one of least global number is chosen.
  bool precedes(Hit const& other) const { return miss != other.miss ? miss < other.miss : number < other.number; }
};

// A locator is cheap to make, since the mesh keeps the tree. It must not outlive the mesh.
template <class T>
class Locator {
 public:
  WEFT_COLD explicit Locator(MeshData<T> const& meshData)
      : meshData_(meshData),
        cell_(meshData.topology()->cell()),
        affine_(meshData.order() == 1 && cell_.isSimplex()),
        map_(CellMap<T>::blank(cell_, meshData.order())),
        lattice_(nodeLattice<double>(cell_, meshData.order())),
        centre_(centreOf(cell_)) {
    if (!meshData.indexes().tree) meshData.indexes().tree = std::make_shared<BoxTree const>(cellBoxes());
  }

  // Returns a box around all the owned cells.
  Box const& bounds() const { return meshData_.indexes().tree->bounds(); }

  // Converts the realDim coordinates at x to double precision.
  Point rounded(T const* x) const {
    Point point{};
    for (int k = 0; k < meshData_.realDim(); ++k) point[k] = convert<double>(x[k]);
    return point;
  }

  // Returns the best hit for the point. If several cells hold it and a `goal` is given, the one that the way from the
  // point to the goal enters is preferred.
  WEFT_PLAIN Hit find(T const* point, T const* goal = nullptr) {
    Point const x = rounded(point);
    meshData_.indexes().tree->find(x, candidates_);
    Hit best;
    for (Index const c : candidates_) {
      Hit hit{0, meshData_.topology()->globalCells()[c], c, centre_};
      if (!hit.precedes(best)) continue;
      load(c);
      Point const target = difference(x, origin_);
      invert(target, hit);
      // In a strongly curved cell the iteration from the centre may go astray, so it gets a second start.
      if (meshData_.order() > 1 && !(hit.miss <= locationTolerance)) {
        hit.reference = nearestNode(target);
        invert(target, hit);
      }
      if (goal != nullptr && hit.miss <= locationTolerance) hit.miss = missTowards(rounded(goal), target, hit);
      if (hit.precedes(best)) best = hit;
    }
    return best;
  }

  // Writes the hit's reference coordinates to the precision of T. For a type wider than double this is iterative
  // refinement: the residual is computed in T, and the correction with the Jacobian in double.
  WEFT_COLD void polish(Hit const& hit, T const* point, T* reference) {
    for (int k = 0; k < cell_.dim; ++k) reference[k] = convert<T>(hit.reference[k]);
    if constexpr (NumberTraits<T>::rank > NumberTraits<double>::rank) {
      constexpr double gainPerStep = 1e-12;
      load(hit.cell);
      Tangents const tangents = map_.at(hit.reference).tangents;
      std::size_t const realDim = meshData_.realDim();
      Dense<T> at(cell_.dim, 1);
      for (double error = gainPerStep; error > convert<double>(math::epsilon<T>()); error *= gainPerStep) {
        for (int k = 0; k < cell_.dim; ++k) at(k, 0) = reference[k];
        auto const table = geometryElement<T>(cell_, meshData_.order()).tabulate(at, 0);
        std::vector<T> gap(point, point + realDim);
        for (int i = 0; i < table.functions; ++i)
          for (std::size_t k = 0; k < realDim; ++k)
            gap[k] -= table(0, 0, 0, i) *
                      meshData_.coordinates()[meshData_.cellNodes()[hit.cell * table.functions + i] * realDim + k];
        Point const step = solveTangents(tangents, cell_.dim, rounded(gap.data()));
        for (int k = 0; k < cell_.dim; ++k) reference[k] += convert<T>(step[k]);
      }
    }
  }

 private:
  void load(Index c) {
    origin_ = map_.loadRelative(meshData_.coordinates(), meshData_.cellNodes(), meshData_.realDim(), c);
  }

  // Returns a box for each owned cell. Its margin covers the tolerance, and the bulge of a curved cell beyond its
  // nodes.
  WEFT_PLAIN std::vector<Box> cellBoxes() {
    constexpr double bulge = 0.25;
    double const relativeMargin = meshData_.order() == 1 ? 4 * locationTolerance : bulge;
    std::vector<Box> boxes(meshData_.topology()->ownedCells());
    for (Index c = 0; c < meshData_.topology()->ownedCells(); ++c) {
      load(c);
      boxes[c] = map_.box();
      double const margin = boxes[c].longestSide() * relativeMargin;
      for (int k = 0; k < 3; ++k) {
        boxes[c].lower[k] += origin_[k] - margin;
        boxes[c].upper[k] += origin_[k] + margin;
      }
    }
    return boxes;
  }

  // Returns the reference coordinates of the node nearest to the target. They are drawn a tenth of the way to the
  // centre, since the Jacobian may vanish at a corner.
  WEFT_COLD Point nearestNode(Point const& target) const {
    Point nearest{};
    double least = Box::far;
    for (std::size_t i = 0; i < lattice_.size(); ++i) {
      double const distance = length(difference(map_.nodes[i], target));
      if (!(distance < least)) continue;
      least = distance;
      for (int k = 0; k < 3; ++k) nearest[k] = 0.9 * lattice_[i][k] / meshData_.order() + 0.1 * centre_[k];
    }
    return nearest;
  }

  // Returns the miss of the target after a step towards the goal. The step is short, but far longer than the round-off
  // of the coordinates, which grows with their distance from the origin. The result stays within the tolerance, so the
  // point is found even if no cell lies towards the goal.
  double missTowards(Point const& goal, Point target, Hit hit) const {
    constexpr double longestStep = 0.1;
    Point way{};
    for (int k = 0; k < 3; ++k) way[k] = goal[k] - origin_[k] - target[k];
    double const epsilon = std::max(convert<double>(math::epsilon<T>()), math::epsilon<double>());
    double const roundOff = epsilon * (length(goal) + length(way));
    double const step =
        roundOff < longestStep * longestStep * length(way) ? std::sqrt(roundOff / length(way)) : longestStep;
    for (int k = 0; k < 3; ++k) target[k] += step * way[k];
    invert(target, hit);
    if (hit.miss == 0) return 0;
    return std::min(hit.miss + std::max(distanceOutside(cell_, hit.reference), 0.0), locationTolerance);
  }

  // Runs the Gauss-Newton method from hit.reference on the loaded cell, and sets hit.miss. Unlike CellMap::invert it
  // stays close to the cell, and gives up early on a point that is clearly outside, as most candidates' points are.
  // What remains of the gap counts as a miss: that is how a point off a surface is refused.
  WEFT_PLAIN void invert(Point const& target, Hit& hit) const {
    constexpr int maxIterations = 40;
    constexpr double overshoot = 0.2;  // The coordinates may leave [0, 1] by this much.
    constexpr double clearlyOutside = 0.1;
    constexpr double roughStep = 1e-3;
    constexpr double fineStep = 1e-9;
    constexpr double roundOff = 1e-12;
    Point& s = hit.reference;
    double remainder = 0;
    double size = 0;
    for (int iteration = 0; iteration < maxIterations; ++iteration) {
      auto const [x, t] = map_.at(s);
      Point gap = difference(target, x);
      if (iteration == 0) size = std::max({length(t[0]), length(t[1]), length(t[2])});
      Point step = solveTangents(t, cell_.dim, gap);
      if (!std::isfinite(length(step))) step = {};
      for (int k = 0; k < cell_.dim; ++k) {
        step[k] = std::clamp(s[k] + step[k], -overshoot, 1 + overshoot) - s[k];
        s[k] += step[k];
        for (int j = 0; j < 3; ++j) gap[j] -= t[k][j] * step[k];
      }
      remainder = length(gap) / size + (affine_ ? 0 : dotProduct(step, step));
      if (affine_ || length(step) < (distanceOutside(cell_, s) > clearlyOutside ? roughStep : fineStep)) break;
    }
    hit.miss = std::max(distanceOutside(cell_, s), remainder);
    if (hit.miss < roundOff) hit.miss = 0;
  }

  MeshData<T> const& meshData_;
  ReferenceCell cell_;
  bool affine_;
  CellMap<T> map_;  // This is the cell that was loaded last, relative to origin_.
  Point origin_{};
  LatticePoints lattice_;
  Point centre_;
  std::vector<Index> candidates_;
};

}  // namespace weft::detail::meshing

// Finds the owned cell that holds a point, and the point's reference coordinates in it.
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

struct Hit {
  double miss = locationTolerance * (1 + 1e-6);  // how far outside the point is; 0 if only by round-off
  GlobalIndex number = -1;                       // of the cell
  Index cell = -1;
  Point reference{};

  // Of the cells that hold a point, the one of least global number is chosen.
  bool precedes(Hit const& other) const { return miss != other.miss ? miss < other.miss : number < other.number; }
};

// The s for which the tangents times s are nearest to r. Missing tangents are filled in at right angles.
WEFT_PLAIN inline Point solveTangents(Tangents t, int dim, Point const& r) {
  if (dim == 1) return {dotProduct(t[0], r) / dotProduct(t[0], t[0]), 0, 0};
  Point const normal = crossProduct(t[0], t[1]);
  if (dim == 2) t[2] = normal;
  double const volume = dotProduct(normal, t[2]);
  return {dotProduct(crossProduct(t[1], t[2]), r) / volume, dotProduct(crossProduct(t[2], t[0]), r) / volume,
          dim == 2 ? 0 : dotProduct(normal, r) / volume};
}

inline double distanceOutside(ReferenceCell cell, Point const& s) {
  double distance = cell.isSimplex() ? s[0] + s[1] + s[2] - 1 : std::max({s[0], s[1], s[2]}) - 1;
  for (int k = 0; k < cell.dim; ++k) distance = std::max(distance, -s[k]);
  return distance;
}

template <class T>
class Locator {
 public:
  WEFT_COLD explicit Locator(MeshData<T> const& meshData)
      : meshData_(meshData),
        cell_(meshData.topology()->cell()),
        affine_(meshData.order() == 1 && cell_.isSimplex()),
        nodes_(cell_, meshData.order()),
        lattice_(nodeLattice<double>(cell_, meshData.order())) {
    for (int k = 0; k < cell_.dim; ++k) centre_[k] = cell_.isSimplex() ? 1.0 / (cell_.dim + 1) : 0.5;
    atCentre_ = tabulate<double>(centre_.data(), 1);
    if (!meshData.indexes().tree) meshData.indexes().tree = std::make_shared<BoxTree const>(cellBoxes());
  }

  Box const& bounds() const { return meshData_.indexes().tree->bounds(); }

  Point rounded(T const* x) const {
    Point point{};
    for (int k = 0; k < meshData_.realDim(); ++k) point[k] = convert<double>(x[k]);
    return point;
  }

  // Of several cells that hold the point, `goal` picks the one that the way from the point to it enters.
  WEFT_PLAIN Hit find(T const* point, T const* goal = nullptr) {
    Point const x = rounded(point);
    meshData_.indexes().tree->find(x, candidates_);
    Hit best;
    for (Index const c : candidates_) {
      Hit hit{0, meshData_.topology()->globalCells()[c], c, centre_};
      if (!hit.precedes(best)) continue;
      load(c);
      Point const target{x[0] - nodes_.origin()[0], x[1] - nodes_.origin()[1], x[2] - nodes_.origin()[2]};
      invert(target, hit);
      if (meshData_.order() > 1 && !(hit.miss <= locationTolerance)) {
        hit.reference = nearestNode(target);
        invert(target, hit);
      }
      if (goal != nullptr && hit.miss <= locationTolerance) hit.miss = missTowards(rounded(goal), target, hit);
      if (hit.precedes(best)) best = hit;
    }
    return best;
  }

  // The reference coordinates to the precision of T. Each correction gains the digits of a double.
  WEFT_COLD void polish(Hit const& hit, T const* point, T* reference) {
    for (int k = 0; k < cell_.dim; ++k) reference[k] = convert<T>(hit.reference[k]);
    if constexpr (NumberTraits<T>::rank > NumberTraits<double>::rank) {
      load(hit.cell);
      Tangents const tangents = nodes_.tangents(tabulate<double>(hit.reference.data(), 1), 0);
      std::size_t const realDim = meshData_.realDim();
      for (double error = 1e-12; error > convert<double>(math::epsilon<T>()); error *= 1e-12) {
        auto const table = tabulate<T>(reference, 0);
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
  void load(Index c) { nodes_.load(meshData_.coordinates(), meshData_.cellNodes(), meshData_.realDim(), c); }

  template <class U>
  WEFT_COLD Table<U> tabulate(U const* reference, int derivatives) const {
    Dense<U> point(cell_.dim, 1);
    for (int k = 0; k < cell_.dim; ++k) point(k, 0) = reference[k];
    return geometryElement<U>(cell_, meshData_.order()).tabulate(point, derivatives);
  }

  // A curved cell bulges beyond its nodes.
  WEFT_PLAIN std::vector<Box> cellBoxes() {
    std::vector<Box> boxes(meshData_.topology()->ownedCells());
    for (Index c = 0; c < meshData_.topology()->ownedCells(); ++c) {
      load(c);
      for (auto const& node : nodes_.nodes()) boxes[c].add(node);
      double const margin = boxes[c].longestSide() * (meshData_.order() == 1 ? 4 * locationTolerance : 0.25);
      for (int k = 0; k < 3; ++k) {
        boxes[c].lower[k] += nodes_.origin()[k] - margin;
        boxes[c].upper[k] += nodes_.origin()[k] + margin;
      }
    }
    return boxes;
  }

  // Drawn a little towards the centre, since the Jacobian may vanish at a corner.
  WEFT_COLD Point nearestNode(Point const& target) const {
    Point nearest{};
    double least = Box::far;
    for (std::size_t i = 0; i < lattice_.size(); ++i) {
      auto const& x = nodes_.nodes()[i];
      double const distance = length({x[0] - target[0], x[1] - target[1], x[2] - target[2]});
      for (int k = 0; distance < least && k < 3; ++k)
        nearest[k] = 0.9 * lattice_[i][k] / meshData_.order() + 0.1 * centre_[k];
      least = std::min(least, distance);
    }
    return nearest;
  }

  // The miss of the target after a step towards the goal that is short, but far longer than the round-off of the
  // coordinates, which grows with their distance from the origin.
  double missTowards(Point const& goal, Point target, Hit hit) const {
    constexpr double longestStep = 0.1;
    Point way{};
    for (int k = 0; k < 3; ++k) way[k] = goal[k] - nodes_.origin()[k] - target[k];
    double const epsilon = std::max(convert<double>(math::epsilon<T>()), math::epsilon<double>());
    double const roundOff = epsilon * (length(goal) + length(way));
    double const step =
        roundOff < longestStep * longestStep * length(way) ? std::sqrt(roundOff / length(way)) : longestStep;
    for (int k = 0; k < 3; ++k) target[k] += step * way[k];
    invert(target, hit);
    return hit.miss == 0 ? 0
                         : std::min(hit.miss + std::max(distanceOutside(cell_, hit.reference), 0.0), locationTolerance);
  }

  // The Gauss-Newton method from hit.reference, kept near the cell. What remains of the gap counts as a miss.
  WEFT_PLAIN void invert(Point const& target, Hit& hit) const {
    Point& s = hit.reference;
    Table<double> moved{};
    double remainder = 0;
    double size = 0;
    for (int iteration = 0; iteration < 40; ++iteration) {
      if (s != centre_) moved = tabulate<double>(s.data(), 1);
      auto const& table = s == centre_ ? atCentre_ : moved;
      Tangents const t = nodes_.tangents(table, 0);
      Point gap = nodes_.evaluate(table, 0, 0);
      for (int j = 0; j < 3; ++j) gap[j] = target[j] - gap[j];
      if (iteration == 0) size = std::max({length(t[0]), length(t[1]), length(t[2])});
      Point step = solveTangents(t, cell_.dim, gap);
      if (!std::isfinite(length(step))) step = {};
      for (int k = 0; k < cell_.dim; ++k) {
        step[k] = std::clamp(s[k] + step[k], -0.2, 1.2) - s[k];
        s[k] += step[k];
        for (int j = 0; j < 3; ++j) gap[j] -= t[k][j] * step[k];
      }
      remainder = length(gap) / size + (affine_ ? 0 : dotProduct(step, step));
      if (affine_ || length(step) < (distanceOutside(cell_, s) > 0.1 ? 1e-3 : 1e-9)) break;
    }
    hit.miss = std::max(distanceOutside(cell_, s), remainder);
    if (hit.miss < 1e-12) hit.miss = 0;
  }

  MeshData<T> const& meshData_;
  ReferenceCell cell_;
  bool affine_;
  CellNodes nodes_;
  LatticePoints lattice_;
  Point centre_{};
  Table<double> atCentre_{};
  std::vector<Index> candidates_;
};

}  // namespace weft::detail::meshing

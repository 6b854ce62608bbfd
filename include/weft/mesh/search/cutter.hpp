// This file cuts a cell, a face or an edge into pieces that each lie in one cell of every other mesh. The pieces make
// the supermesh on which integrals across meshes are computed.
//
// The cuts are made in a flat chart of the entity: its reference coordinates, or for a quadrilateral its projection on
// its middle plane. Below, x is a point in space and y one in the chart. Each piece is taken out of what is left, the
// "open" pieces, so the pieces tile the entity whatever the rounding. They are the true intersections for straight
// cells, and close to them for curved ones.
#pragma once

#include <weft/core/compiler.hpp>
#include <weft/mesh/search/nearby_cells.hpp>
#include <weft/mesh/search/polytope.hpp>

#include <algorithm>
#include <utility>
#include <vector>

namespace weft::detail::meshing {

template <class T>
class Cutter {
 public:
  struct Piece {
    Polytope polytope;
    std::vector<Index> cells{};  // For each mesh that has cut it, this is a position in NearbyCells::cells.
  };

  // Starts with the whole entity as one piece. A quadrilateral keeps its shape in the chart, so that straight lines
  // stay straight.
  WEFT_COLD explicit Cutter(CellMap<T> map)
      : entity(std::move(map)), dim_(entity.cell.dim), flat_{entity.cell}, axes_(entity.middle().tangents) {
    origin_ = entity.middle().x;
    for (int k = 0; k < dim_; ++k) origin_ = shifted(origin_, -centreOf(entity.cell)[k], axes_[k]);
    Polytope whole{dim_};
    for (int v = 0; v < entity.cell.vertexCount(); ++v) {
      flat_.nodes.push_back(isQuadrilateral() ? projected(entity.nodes[v]) : vertexOf(entity.cell, v));
      whole.vertices.push_back({flat_.nodes.back(), 0});
      for (int f = 0; f < entity.cell.count(dim_ - 1); ++f)
        whole.vertices.back().planes |= entity.cell.contains(dim_ - 1, f, 0, v) ? 1U << f : 0U;
    }
    pieces.push_back({whole});
  }

  CellMap<T> const entity;
  std::vector<Piece> pieces;
  // This is set once a piece lies neither on a face of another mesh's boundary nor in a cell of its own dimension.
  bool entersCells = false;

  // Returns the box in which the other meshes' cells are looked for.
  Box reach() const { return entity.box().grown(size() / 4); }

  // Returns the entity's reference coordinates of a point of the chart, and the ratio of their measure to the chart's.
  std::pair<Point, double> reference(Point const& y) const {
    if (!isQuadrilateral()) return {y, 1};
    Point const s = flat_.invert(y);
    return {s, 1 / length(orientedMeasure(flat_.straightAt(s).tangents, 2))};
  }

  // Cuts the pieces further, by the cells of one more mesh. Where the entity runs between cells, it takes those that
  // lie in the direction `towards`. It throws where the entity leaves the mesh or, with `onFaces`, the mesh's faces.
  WEFT_COLD void cut(NearbyCells<T> const& other, Point const& towards, bool onFaces, std::string const& ownName) {
    onFaces = onFaces && other.meshData.topology()->cell().dim == dim_ + 1;
    auto const candidates = candidatesOf(other, towards);
    std::vector<Piece> open = std::exchange(pieces, {});
    takeSheets(other, candidates, open);
    entersCells = entersCells || (!open.empty() && other.meshData.topology()->cell().dim > dim_);
    for (Index const c : candidates) {
      auto const& cell = other.cells[c];
      bool const fills = cell.map.cell.dim == other.meshData.realDim();
      if (open.empty() || dim_ == 0 || (!fills && cell.map.cell.dim == dim_)) continue;
      // The region lacks a face if the entity lies in that face.
      if (Region const region = interiorOf(cell.map); !onFaces || std::ssize(region) < cell.map.cell.count(dim_))
        take(region, c, fills ? nullptr : &cell.map, cell.allowance(size()), open);
    }
    // What no cell took, such as a sliver along a curved boundary, goes to the nearest. Its vertices must be near too.
    for (Piece& rest : open) {
      rest.cells.push_back(nearest(other, candidates, rest.polytope.centre(), onFaces, ownName));
      for (auto const& vertex : rest.polytope.vertices) nearest(other, candidates, vertex.at, onFaces, ownName);
      pieces.push_back(std::move(rest));
    }
  }

  // Returns the share of the entity that lies on another mesh of its own dimension. It uses the cutter up.
  WEFT_COLD double shareOn(NearbyCells<T> const& other) {
    double const whole = measure();
    std::vector<Piece> open = std::exchange(pieces, {});
    takeSheets(other, other.near(reach()), open);
    return measure() / whole;
  }

 private:
  // A convex region, as the intersection of half-spaces.
  using Region = std::vector<HalfSpace>;

  bool isQuadrilateral() const { return dim_ == 2 && !entity.cell.isSimplex(); }
  double size() const { return entity.box().diagonal(); }
  Point projected(Point const& x) const { return solveTangents(axes_, dim_, difference(x, origin_)); }
  Point position(Point const& y) const { return entity.at(reference(y).first).x; }

  double measure() const {
    double sum = 0;
    for (Piece const& piece : pieces)
      for (auto const& corners : piece.polytope.simplices()) sum += scaleOf(corners, dim_);
    return sum;
  }

  // Returns the cells within reach, by global number, but with those that lie against `towards` last.
  WEFT_COLD std::vector<Index> candidatesOf(NearbyCells<T> const& other, Point const& towards) const {
    constexpr GlobalIndex afterAllNumbers = GlobalIndex{1} << 62;
    auto const found = other.near(reach());
    std::vector<GlobalIndex> keys;
    for (Index const c : found) {
      bool const behind = dotProduct(difference(other.cells[c].map.middle().x, entity.middle().x), towards) < 0;
      keys.push_back(other.cells[c].number + (behind ? afterAllNumbers : 0));
    }
    std::vector<Index> sorted = firstNumbers(found.size());
    std::sort(sorted.begin(), sorted.end(), [&](Index a, Index b) { return keys[a] < keys[b]; });
    return gatherRows(found, sorted);
  }

  // Returns the half-spaces that bound a straight cell, in the space of its nodes.
  WEFT_COLD static Region facesOf(CellMap<T> const& cell) {
    Region region;
    int const dim = cell.cell.dim - 1;
    for (int f = 0; f < cell.cell.count(dim); ++f) {
      auto const [centre, tangents] = cell.face(f).middle();
      Point normal = normalPart(difference(centre, cell.middle().x), tangents, dim);
      normal = shifted({}, 1 / length(normal), normal);
      region.push_back({normal, -dotProduct(normal, centre)});
    }
    return region;
  }

  // Returns a cell's faces as cuts through the chart. A face that the entity lies in does not cut it, and is left out.
  WEFT_COLD Region interiorOf(CellMap<T> const& cell) const {
    constexpr double inPlaneTolerance = 1e-6;
    CellMap<T> straight{cell.cell};
    for (int v = 0; v < cell.cell.vertexCount(); ++v) straight.nodes.push_back(difference(cell.nodes[v], origin_));
    Region region;
    for (HalfSpace const& face : facesOf(straight)) {
      HalfSpace half{{}, face.offset / size()};
      for (int k = 0; k < dim_; ++k) half.normal[k] = dotProduct(face.normal, axes_[k]) / size();
      if (std::any_of(flat_.nodes.begin(), flat_.nodes.end(),
                      [&](Point const& y) { return std::abs(half(y)) > inPlaneTolerance; }))
        region.push_back(half);
    }
    return region;
  }

  // Returns the part of the chart that a face or cell of the entity's own dimension covers, seen from above. Vertices
  // on or near a curved entity are projected on the entity itself, and others on its middle plane.
  WEFT_COLD Region shadowOf(CellMap<T> const& sheet) const {
    constexpr double nearEntity = 0.25;
    CellMap<T> shadow{sheet.cell};
    for (int v = 0; v < sheet.cell.vertexCount(); ++v) {
      Point const y = projected(sheet.nodes[v]);
      bool const onCurve = entity.order > 1 && distanceOutside(entity.cell, y) < nearEntity;
      shadow.nodes.push_back(onCurve ? flat_.straightAt(entity.invert(sheet.nodes[v])).x : y);
    }
    return facesOf(shadow);
  }

  // Gives the open pieces to the sheets that run along the entity. These are the other mesh's cells if they have the
  // entity's dimension, or the faces of its boundary if those do.
  WEFT_COLD void takeSheets(NearbyCells<T> const& other, std::vector<Index> const& candidates,
                            std::vector<Piece>& open) {
    if (dim_ == 0 || dim_ == other.meshData.realDim()) return;
    for (Index const c : candidates) {
      auto const& cell = other.cells[c];
      auto const offer = [&](CellMap<T> const& sheet) {
        if (!open.empty() && angleBetween(sheet.direction(), entity.direction()) < cornerAngle)
          take(shadowOf(sheet), c, &sheet, cell.allowance(size()), open);
      };
      if (cell.map.cell.dim == dim_) offer(cell.map);
      if (cell.map.cell.dim != dim_ + 1) continue;
      for (unsigned set = cell.boundaryFaces; set != 0; set &= set - 1) offer(cell.map.face(std::countr_zero(set)));
    }
  }

  // Gives the cell what is open within the region. With a sheet, a piece is taken only if it lies within `allowance` of
  // it.
  WEFT_COLD void take(Region const& region, Index cell, CellMap<T> const* sheet, double allowance,
                      std::vector<Piece>& open) {
    for (std::size_t p = open.size(); p-- > 0;) {
      auto const reached = [&](HalfSpace const& half) { return open[p].polytope.reaches(half); };
      if (!std::all_of(region.begin(), region.end(), reached)) continue;
      Piece inside = open[p];
      std::vector<Piece> rest;
      for (HalfSpace const& half : region)
        if (Polytope outer = inside.polytope.cutOff(half); !outer.empty())
          rest.push_back({std::move(outer), inside.cells});
      bool taken = !inside.polytope.empty();
      for (auto const& vertex : inside.polytope.vertices)
        taken = taken && (sheet == nullptr || sheet->distance(position(vertex.at)) <= allowance);
      if (!taken) continue;
      inside.cells.push_back(cell);
      pieces.push_back(std::move(inside));
      std::swap(open[p], open.back());
      open.pop_back();
      for (Piece& piece : rest) open.push_back(std::move(piece));
    }
  }

  // Returns the candidate that is nearest to the point y of the chart, or has the nearest face. It throws if none is
  // within its allowance.
  WEFT_COLD Index nearest(NearbyCells<T> const& other, std::vector<Index> const& candidates, Point const& y,
                          bool onFaces, std::string const& ownName) const {
    constexpr double tieTolerance = 1e-8;  // A tie goes to the earlier candidate.
    Point const x = position(y);
    Index best = -1;
    double least = Box::far;
    for (Index const c : candidates) {
      double const allowance = other.cells[c].allowance(size());
      if (!other.cells[c].reach().grown(allowance).meets({x, x})) continue;
      auto const& map = other.cells[c].map;
      double gap = onFaces ? Box::far : map.distance(x);
      if (onFaces)
        for (int f = 0; f < map.cell.count(dim_); ++f) gap = std::min(gap, map.face(f).distance(x));
      if (gap <= allowance && gap < least - tieTolerance * allowance) {
        best = c;
        least = gap;
      }
    }
    if (best < 0)
      fail("the meshes do not meet at ", pointText(x, other.meshData.realDim()), ": that point of ", ownName,
           onFaces ? " is on no face of " : " is outside ", other.meshData.name(),
           " that a function in the integral lives on. Check for a gap", onFaces ? " or an overlap." : ".");
    return best;
  }

  int dim_;
  CellMap<T> flat_;  // This maps the entity's reference coordinates to the chart.
  Tangents axes_;    // The chart's point y stands for origin_ + sum_k y_k axes_[k].
  Point origin_{};
};

}  // namespace weft::detail::meshing

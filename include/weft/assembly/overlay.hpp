// The common refinement of a range and some other meshes, as simplices, and the points of a rule on them.
#pragma once

#include <weft/assembly/patch.hpp>
#include <weft/core/compiler.hpp>
#include <weft/mesh/cutter.hpp>
#include <weft/mesh/point_query.hpp>
#include <weft/polynomial/quadrature.hpp>

#include <memory>
#include <vector>

namespace weft::detail {

// A mesh, seen from one side of the range's entities. It may be the range's own.
template <class R>
struct Site {
  std::shared_ptr<Grid<R> const> grid;
  int side = 0;
  bool onFaces = false;  // the range is an interface of that mesh, so it must not run through its cells
};

template <class R>
class Overlay {
 public:
  using Point = meshing::Point;
  using Map = meshing::CellMap<R>;

  // Simplices of one entity that lie in the same cells follow each other, and form a run.
  struct Simplex {
    int patch;
    Index item, run;
    meshing::SimplexCorners corners;
  };

  // Of some simplices, each with all the rule's points.
  struct Points {
    std::vector<R> weights;            // in the measure of the reference entity
    Dense<R> inCell[2];                // of the range's mesh, by side
    std::vector<PointQuery<R>> sites;  // a cell for each point, and an asker and an answer for each simplex
  };

  // Collective. Of the entities that the rank owns.
  WEFT_COLD Overlay(Grid<R> const& grid, Selection const& selection, bool twoSided, std::vector<Site<R>> sites)
      : patches(patchesOf(selection, false, twoSided)),
        comm(grid.communicator()),
        grid_(grid),
        sites_(std::move(sites)) {
    std::vector<meshing::Box> boxes;
    for (Patch const& patch : patches)
      for (Index item = 0; item < patch.size(); ++item) boxes.push_back(cutterOf(patch, item).reach());
    for (Site<R> const& site : sites_) {
      if (site.grid->communicator().size() > comm.size()) comm = site.grid->communicator();
      if (site.grid->topology()->cell().dim < selection.dim)
        fail("a function on ", site.grid->name(),
             " cannot be integrated over entities of a higher dimension than its own.");
      nearby_.push_back(isOwn(site) ? nullptr : std::make_unique<meshing::NearbyCells<R>>(*site.grid, boxes));
    }
    collectively(comm, [&] {
      for (std::size_t p = 0; p < patches.size(); ++p)
        for (Index item = 0; item < patches[p].size(); ++item) cut(static_cast<int>(p), item);
    });
    entersCells = anyRank(comm, entersCells);
  }

  std::vector<Patch> const patches;
  std::vector<Simplex> simplices;
  Communicator comm;  // the widest of the meshes'
  bool entersCells = false;

  // Collective.
  WEFT_COLD Points pointsOf(std::span<Simplex const> some, Rule<double> const& rule) const {
    Points points;
    int const dim = grid_.topology()->cell().dim;
    std::size_t const count = some.size() * rule.weights.size();
    for (Dense<R>& inCell : points.inCell) inCell.resize(dim, static_cast<Eigen::Index>(count));
    std::vector<Point> real;
    for (Simplex const& simplex : some) {
      Patch const& patch = patches[simplex.patch];
      Map const cell = Map::of(grid_, patch.cellsOn(0)[simplex.item]);
      meshing::Cutter<R> const cutter(cell.entity(patch.corners[0], patch.dim));
      for (Eigen::Index q = 0; q < std::ssize(rule.weights); ++q) {
        Point y = simplex.corners[0];
        for (int k = 0; k < patch.dim; ++k)
          y = meshing::shifted(y, rule.points(k, q), meshing::difference(simplex.corners[k + 1], simplex.corners[0]));
        auto const [s, ratio] = cutter.reference(y);
        for (int side = 0; side < 2; ++side) {
          Point const inCell = cell.embedded(patch.corners[side], patch.dim, s);
          for (int a = 0; a < dim; ++a) points.inCell[side](a, std::ssize(real)) = convert<R>(inCell[a]);
        }
        points.weights.push_back(convert<R>(rule.weights[q] * meshing::scaleOf(simplex.corners, patch.dim) * ratio));
        real.push_back(cutter.entity.at(s).x);
      }
    }
    for (std::size_t site = 0; site < sites_.size(); ++site)
      points.sites.push_back(nearby_[site] ? ask(site, some, real, rule.weights.size())
                                           : askSelf(sites_[site].side, some, points, rule.weights.size()));
    return points;
  }

 private:
  bool isOwn(Site<R> const& site) const { return site.grid->topology() == grid_.topology(); }

  meshing::Cutter<R> cutterOf(Patch const& patch, Index item) const {
    return meshing::Cutter<R>(Map::of(grid_, patch.cellsOn(0)[item]).entity(patch.corners[0], patch.dim));
  }

  // Into the cell on that side. A curve or surface has the cells on the side that its normal points out of.
  WEFT_COLD Point inwards(Patch const& patch, Index item, int side, Map const& entity) const {
    Index const cell = patch.cellsOn(side)[item];
    auto const [centre, tangents] = entity.middle();
    if (patch.dim < grid_.topology()->cell().dim)
      return meshing::normalPart(meshing::difference(Map::of(grid_, cell).middle().x, centre), tangents, patch.dim);
    Point const normal = meshing::crossProduct(tangents[0], patch.dim == 2 ? tangents[1] : Point{0, 0, 1});
    return meshing::shifted({},
                            patch.dim + 1 != grid_.realDim()  ? 0
                            : grid_.topology()->flipped(cell) ? 1
                                                              : -1,
                            normal);
  }

  WEFT_COLD void cut(int number, Index item) {
    Patch const& patch = patches[number];
    auto cutter = cutterOf(patch, item);
    for (std::size_t site = 0; site < sites_.size(); ++site) {
      if (nearby_[site])
        cutter.cut(*nearby_[site], inwards(patch, item, sites_[site].side, cutter.entity), sites_[site].onFaces,
                   grid_.name());
      else
        for (auto& piece : cutter.pieces) piece.cells.push_back(-1);
    }
    entersCells = entersCells || cutter.entersCells;
    for (auto& first : cutter.pieces) {
      if (first.polytope.empty()) continue;
      for (auto& piece : cutter.pieces) {
        if (piece.polytope.empty() || piece.cells != first.cells) continue;
        for (auto const& corners : piece.polytope.simplices())
          simplices.push_back({number, item, static_cast<Index>(cellsOfRuns_.size()), corners});
        piece.polytope.vertices.clear();
      }
      cellsOfRuns_.push_back(first.cells);
    }
  }

  WEFT_COLD PointQuery<R> askSelf(int side, std::span<Simplex const> some, Points const& points,
                                  std::size_t each) const {
    PointQuery<R> query{{}, points.inCell[side], std::vector<char>(some.size()), Communicator::self(), {}, {}};
    for (Simplex const& simplex : some) {
      query.cells.resize(query.cells.size() + each, patches[simplex.patch].cellsOn(side)[simplex.item]);
      query.answered[0].push_back(static_cast<Index>(query.askers.size()));
      query.askers.push_back(0);
    }
    return query;
  }

  WEFT_COLD PointQuery<R> ask(std::size_t site, std::span<Simplex const> some, std::vector<Point> const& real,
                              std::size_t each) const {
    Grid<R> const& grid = *sites_[site].grid;
    PointQuery<R> query{{}, {}, std::vector<char>(some.size()), grid.communicator(), {}, {}};
    Mail<Index> cells;
    Mail<Point> coordinates;
    for (std::size_t k = 0; k < some.size(); ++k) {
      auto const& cell = nearby_[site]->cells[cellsOfRuns_[some[k].run][site]];
      cells[cell.home.rank].push_back(cell.home.index);
      query.answered[cell.home.rank].push_back(static_cast<Index>(k));
      for (std::size_t q = 0; q < each; ++q) coordinates[cell.home.rank].push_back(cell.map.invert(real[k * each + q]));
    }
    for (auto const& [rank, list] : exchange(query.comm, std::move(cells)))
      for (Index const cell : list) query.cells.resize(query.cells.size() + each, cell), query.askers.push_back(rank);
    query.referencePoints.resize(grid.topology()->cell().dim, std::ssize(query.cells));
    R* next = query.referencePoints.data();
    for (auto const& [rank, list] : exchange(query.comm, std::move(coordinates)))
      for (Point const& s : list)
        for (int a = 0; a < query.referencePoints.rows(); ++a) *next++ = convert<R>(s[a]);
    return query;
  }

  Grid<R> const& grid_;
  std::vector<Site<R>> sites_;
  std::vector<std::unique_ptr<meshing::NearbyCells<R>>> nearby_;  // by site; null for the range's own mesh
  std::vector<std::vector<Index>> cellsOfRuns_;
};

}  // namespace weft::detail

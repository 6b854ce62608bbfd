// The common refinement of a range and some other meshes, as simplices, and the points of a rule on them.
#pragma once

#include <weft/assembly/entity_group.hpp>
#include <weft/core/compiler.hpp>
#include <weft/mesh/search/cutter.hpp>
#include <weft/mesh/search/point_query.hpp>
#include <weft/polynomial/quadrature.hpp>

#include <memory>
#include <vector>

namespace weft::detail {

// A mesh, seen from one side of the range's entities. It may be the range's own.
template <class R>
struct MeshSide {
  std::shared_ptr<MeshData<R> const> meshData;
  int side = 0;
  bool onFaces = false;  // the range is an interface of that mesh, so it must not run through its cells
};

template <class R>
class Supermesh {
 public:
  using Point = meshing::Point;
  using Map = meshing::CellMap<R>;

  // Simplices of one entity that lie in the same cells follow each other, and form a run.
  struct Simplex {
    int group;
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
  WEFT_COLD Supermesh(MeshData<R> const& meshData, Selection const& selection, bool twoSided,
                      std::vector<MeshSide<R>> sites)
      : groups(entityGroupsOf(selection, false, twoSided)),
        comm(meshData.communicator()),
        meshData_(meshData),
        sites_(std::move(sites)) {
    std::vector<meshing::Box> boxes;
    for (EntityGroup const& group : groups)
      for (Index item = 0; item < group.size(); ++item) boxes.push_back(cutterOf(group, item).reach());
    for (MeshSide<R> const& site : sites_) {
      if (site.meshData->communicator().size() > comm.size()) comm = site.meshData->communicator();
      if (site.meshData->topology()->cell().dim < selection.dim)
        fail("a function on ", site.meshData->name(),
             " cannot be integrated over entities of a higher dimension than its own.");
      nearby_.push_back(isOwn(site) ? nullptr : std::make_unique<meshing::NearbyCells<R>>(*site.meshData, boxes));
    }
    collectively(comm, [&] {
      for (std::size_t p = 0; p < groups.size(); ++p)
        for (Index item = 0; item < groups[p].size(); ++item) cut(static_cast<int>(p), item);
    });
    entersCells = anyRank(comm, entersCells);
  }

  std::vector<EntityGroup> const groups;
  std::vector<Simplex> simplices;
  Communicator comm;  // the widest of the meshes'
  bool entersCells = false;

  // Collective.
  WEFT_COLD Points pointsOf(std::span<Simplex const> some, Rule<double> const& rule) const {
    Points points;
    int const dim = meshData_.topology()->cell().dim;
    std::size_t const count = some.size() * rule.weights.size();
    for (Dense<R>& inCell : points.inCell) inCell.resize(dim, static_cast<Eigen::Index>(count));
    std::vector<Point> real;
    for (Simplex const& simplex : some) {
      EntityGroup const& group = groups[simplex.group];
      Map const cell = Map::of(meshData_, group.cellsOn(0)[simplex.item]);
      meshing::Cutter<R> const cutter(cell.entity(group.corners[0], group.dim));
      for (Eigen::Index q = 0; q < std::ssize(rule.weights); ++q) {
        Point y = simplex.corners[0];
        for (int k = 0; k < group.dim; ++k)
          y = meshing::shifted(y, rule.points(k, q), meshing::difference(simplex.corners[k + 1], simplex.corners[0]));
        auto const [s, ratio] = cutter.reference(y);
        for (int side = 0; side < 2; ++side) {
          Point const inCell = cell.embedded(group.corners[side], group.dim, s);
          for (int a = 0; a < dim; ++a) points.inCell[side](a, std::ssize(real)) = convert<R>(inCell[a]);
        }
        points.weights.push_back(convert<R>(rule.weights[q] * meshing::scaleOf(simplex.corners, group.dim) * ratio));
        real.push_back(cutter.entity.at(s).x);
      }
    }
    for (std::size_t site = 0; site < sites_.size(); ++site)
      points.sites.push_back(nearby_[site] ? ask(site, some, real, rule.weights.size())
                                           : askSelf(sites_[site].side, some, points, rule.weights.size()));
    return points;
  }

 private:
  bool isOwn(MeshSide<R> const& site) const { return site.meshData->topology() == meshData_.topology(); }

  meshing::Cutter<R> cutterOf(EntityGroup const& group, Index item) const {
    return meshing::Cutter<R>(Map::of(meshData_, group.cellsOn(0)[item]).entity(group.corners[0], group.dim));
  }

  // Into the cell on that side. A curve or surface has the cells on the side that its normal points out of.
  WEFT_COLD Point inwards(EntityGroup const& group, Index item, int side, Map const& entity) const {
    Index const cell = group.cellsOn(side)[item];
    auto const [centre, tangents] = entity.middle();
    if (group.dim < meshData_.topology()->cell().dim)
      return meshing::normalPart(meshing::difference(Map::of(meshData_, cell).middle().x, centre), tangents, group.dim);
    Point const normal = meshing::crossProduct(tangents[0], group.dim == 2 ? tangents[1] : Point{0, 0, 1});
    return meshing::shifted({},
                            group.dim + 1 != meshData_.realDim()  ? 0
                            : meshData_.topology()->flipped(cell) ? 1
                                                                  : -1,
                            normal);
  }

  WEFT_COLD void cut(int number, Index item) {
    EntityGroup const& group = groups[number];
    auto cutter = cutterOf(group, item);
    for (std::size_t site = 0; site < sites_.size(); ++site) {
      if (nearby_[site])
        cutter.cut(*nearby_[site], inwards(group, item, sites_[site].side, cutter.entity), sites_[site].onFaces,
                   meshData_.name());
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
      query.cells.resize(query.cells.size() + each, groups[simplex.group].cellsOn(side)[simplex.item]);
      query.answered[0].push_back(static_cast<Index>(query.askers.size()));
      query.askers.push_back(0);
    }
    return query;
  }

  WEFT_COLD PointQuery<R> ask(std::size_t site, std::span<Simplex const> some, std::vector<Point> const& real,
                              std::size_t each) const {
    MeshData<R> const& meshData = *sites_[site].meshData;
    PointQuery<R> query{{}, {}, std::vector<char>(some.size()), meshData.communicator(), {}, {}};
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
    query.referencePoints.resize(meshData.topology()->cell().dim, std::ssize(query.cells));
    R* next = query.referencePoints.data();
    for (auto const& [rank, list] : exchange(query.comm, std::move(coordinates)))
      for (Point const& s : list)
        for (int a = 0; a < query.referencePoints.rows(); ++a) *next++ = convert<R>(s[a]);
    return query;
  }

  MeshData<R> const& meshData_;
  std::vector<MeshSide<R>> sites_;
  std::vector<std::unique_ptr<meshing::NearbyCells<R>>> nearby_;  // by site; null for the range's own mesh
  std::vector<std::vector<Index>> cellsOfRuns_;
};

}  // namespace weft::detail

// A supermesh (Farrell and others, 2009) is the common refinement of several meshes. Here the entities of a range are
// cut by the cells of other meshes into simplices, on each of which the functions of all those meshes are smooth.
#pragma once

#include <weft/assembly/entity_group.hpp>
#include <weft/core/compiler.hpp>
#include <weft/mesh/search/cutter.hpp>
#include <weft/mesh/search/point_query.hpp>
#include <weft/polynomial/quadrature.hpp>

#include <memory>
#include <vector>

namespace weft::detail {

// A mesh that has functions in the integrand, seen from one side of the range's entities. It may be the range's own.
template <class R>
struct MeshSide {
  std::shared_ptr<MeshData<R> const> meshData;
  int side = 0;
  bool onFaces = false;  // The range is an interface of that mesh, so it must not run through its cells.
};

template <class R>
class Supermesh {
 public:
  using Point = meshing::Point;
  using Map = meshing::CellMap<R>;

  // A piece of an entity. The pieces of one entity that lie in the same cells follow each other, and form a run, which
  // gives one element matrix.
  struct Simplex {
    int group;
    Index item;  // the entity's number in its group
    Index run;
    meshing::SimplexCorners corners;
  };

  // The quadrature points of some simplices, by simplex and then by point of the rule.
  struct Points {
    std::vector<R> weights;  // in the measure of the reference entity
    Dense<R> inCell[2];      // by side, the reference coordinates in the cells of the range's mesh
    // By mesh side, where its functions must be evaluated. It has a cell for each point, but an asker and an answer for
    // each simplex.
    std::vector<PointQuery<R>> meshSides;
  };

  // Collective. Cuts the entities that the rank owns. Throws if one leaves a mesh, or has a higher dimension than its
  // cells.
  WEFT_COLD Supermesh(MeshData<R> const& meshData, Selection const& selection, bool twoSided,
                      std::vector<MeshSide<R>> meshSides)
      : groups(entityGroupsOf(selection, false, twoSided)),
        comm(meshData.communicator()),
        meshData_(meshData),
        meshSides_(std::move(meshSides)) {
    std::vector<meshing::Box> boxes;
    for (EntityGroup const& group : groups)
      for (Index item = 0; item < group.size(); ++item) boxes.push_back(cutterOf(group, item).reach());
    for (MeshSide<R> const& meshSide : meshSides_) {
      if (meshSide.meshData->communicator().size() > comm.size()) comm = meshSide.meshData->communicator();
      if (meshSide.meshData->topology()->cell().dim < selection.dim)
        fail("a function on ", meshSide.meshData->name(),
             " cannot be integrated over entities of a higher dimension than its own.");
      nearby_.push_back(isOwn(meshSide) ? nullptr
                                        : std::make_unique<meshing::NearbyCells<R>>(*meshSide.meshData, boxes));
    }
    collectively(comm, [&] {
      for (std::size_t p = 0; p < groups.size(); ++p)
        for (Index item = 0; item < groups[p].size(); ++item) cut(static_cast<int>(p), item);
    });
    entersCells = anyRank(comm, entersCells);
  }

  std::vector<EntityGroup> const groups;
  std::vector<Simplex> simplices;
  Communicator comm;         // the largest of the meshes' communicators
  bool entersCells = false;  // whether, on any rank, an entity runs through cells of a higher dimension

  // Collective. Maps a rule on the reference simplex to these simplices, and sends the points to the ranks that own the
  // other meshes' cells.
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
    for (std::size_t meshSide = 0; meshSide < meshSides_.size(); ++meshSide)
      points.meshSides.push_back(nearby_[meshSide]
                                     ? ask(meshSide, some, real, rule.weights.size())
                                     : askSelf(meshSides_[meshSide].side, some, points, rule.weights.size()));
    return points;
  }

 private:
  bool isOwn(MeshSide<R> const& meshSide) const { return meshSide.meshData->topology() == meshData_.topology(); }

  meshing::Cutter<R> cutterOf(EntityGroup const& group, Index item) const {
    return meshing::Cutter<R>(Map::of(meshData_, group.cellsOn(0)[item]).entity(group.corners[0], group.dim));
  }

  // A direction from the entity into its cell on that side. A curve or a surface has no such cell, and takes the
  // direction against its normal. It is zero if there is no normal either.
  WEFT_COLD Point inwards(EntityGroup const& group, Index item, int side, Map const& entity) const {
    Index const cell = group.cellsOn(side)[item];
    auto const [centre, tangents] = entity.middle();
    if (group.dim < meshData_.topology()->cell().dim)
      return meshing::normalPart(meshing::difference(Map::of(meshData_, cell).middle().x, centre), tangents, group.dim);
    Point const normal = meshing::crossProduct(tangents[0], group.dim == 2 ? tangents[1] : Point{0, 0, 1});
    int sign = 0;
    if (group.dim + 1 == meshData_.realDim()) sign = meshData_.topology()->flipped(cell) ? 1 : -1;
    return meshing::shifted({}, sign, normal);
  }

  // Cuts one entity of a group by each mesh in turn, and appends its simplices.
  WEFT_COLD void cut(int number, Index item) {
    EntityGroup const& group = groups[number];
    auto cutter = cutterOf(group, item);
    for (std::size_t meshSide = 0; meshSide < meshSides_.size(); ++meshSide) {
      if (nearby_[meshSide])
        cutter.cut(*nearby_[meshSide], inwards(group, item, meshSides_[meshSide].side, cutter.entity),
                   meshSides_[meshSide].onFaces, meshData_.name());
      else
        for (auto& piece : cutter.pieces) piece.cells.push_back(-1);
    }
    entersCells = entersCells || cutter.entersCells;
    // Each piece that is still left starts a run, which takes all the pieces that lie in the same cells.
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

  // The query for the range's own mesh, whose points stay on this rank. A simplex has `each` points.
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

  // Collective. The query for another mesh: each simplex's cell and reference points go to the rank that owns that
  // cell.
  WEFT_COLD PointQuery<R> ask(std::size_t meshSide, std::span<Simplex const> some, std::vector<Point> const& real,
                              std::size_t each) const {
    MeshData<R> const& meshData = *meshSides_[meshSide].meshData;
    PointQuery<R> query{{}, {}, std::vector<char>(some.size()), meshData.communicator(), {}, {}};
    Mail<Index> cells;
    Mail<Point> coordinates;
    for (std::size_t k = 0; k < some.size(); ++k) {
      auto const& cell = nearby_[meshSide]->cells[cellsOfRuns_[some[k].run][meshSide]];
      cells[cell.home.rank].push_back(cell.home.index);
      query.answered[cell.home.rank].push_back(static_cast<Index>(k));
      for (std::size_t q = 0; q < each; ++q) coordinates[cell.home.rank].push_back(cell.map.invert(real[k * each + q]));
    }
    for (auto const& [rank, list] : exchange(query.comm, std::move(cells)))
      for (Index const cell : list) {
        query.cells.resize(query.cells.size() + each, cell);
        query.askers.push_back(rank);
      }
    query.referencePoints.resize(meshData.topology()->cell().dim, std::ssize(query.cells));
    R* next = query.referencePoints.data();
    for (auto const& [rank, list] : exchange(query.comm, std::move(coordinates)))
      for (Point const& s : list)
        for (int a = 0; a < query.referencePoints.rows(); ++a) *next++ = convert<R>(s[a]);
    return query;
  }

  MeshData<R> const& meshData_;
  std::vector<MeshSide<R>> meshSides_;
  // By mesh side, copies of the cells that this rank's entities may meet. It is null for the range's own mesh.
  std::vector<std::unique_ptr<meshing::NearbyCells<R>>> nearby_;
  std::vector<std::vector<Index>> cellsOfRuns_;  // by run and mesh side, a number among the nearby cells, or -1
};

}  // namespace weft::detail

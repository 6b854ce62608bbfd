// This file fetches copies of the cells of a mesh that lie near some boxes, from whichever ranks own them.
//
// Integrals across meshes need them, since two meshes of the same place are partitioned independently. A "sheet" here
// is a piece of a curve or surface: a face of the boundary, or a cell of an embedded mesh.
#pragma once

#include <weft/core/compiler.hpp>
#include <weft/mesh/cell_map.hpp>
#include <weft/mesh/search/locator.hpp>

#include <algorithm>
#include <vector>

namespace weft::detail::meshing {

// Faces that turn by more than this many radians meet at a corner, and are not parts of one smooth surface.
inline constexpr double cornerAngle = 0.8;

template <class T>
class NearbyCells {
 public:
  // What is sent with a cell, besides its nodes.
  struct Label {
    IndexMap::Home home;
    GlobalIndex number;
    unsigned boundaryFaces;  // This has a bit for each face that lies on the boundary.
    double curvature;        // This is estimated from the sheets around the cell.
  };

  struct Cell : Label {
    CellMap<T> map;

    // Tells how far from the cell a point of an entity of this size may be. Two meshes of one curved surface differ by
    // about the curvature times the square of their cells' sizes.
    double allowance(double size) const {
      double const own = map.box().diagonal();
      return locationTolerance * own + std::min(this->curvature * (size * size + own * own), std::max(size, own)) / 4;
    }

    // Returns a box that holds the cell, with its allowance and its bulge.
    Box reach() const { return map.box().grown(allowance(0) + (map.order > 1 ? map.box().longestSide() / 4 : 0)); }
  };

  // Collective. Each rank gives its own boxes.
  WEFT_COLD NearbyCells(MeshData<T> const& mesh, std::vector<Box> const& wanted)
      : meshData(mesh), cells(fetch(wanted)), tree_(reaches()) {}

  MeshData<T> const& meshData;
  std::vector<Cell> const cells;

  // Returns the positions in `cells` of those whose reach meets the box.
  std::vector<Index> near(Box const& box) const {
    std::vector<Index> found;
    tree_.find(box, found);
    return found;
  }

 private:
  std::vector<Box> reaches() const {
    std::vector<Box> boxes;
    for (Cell const& cell : cells) boxes.push_back(cell.reach());
    return boxes;
  }

  unsigned boundaryFacesOf(Index c) const {
    Topology const& topology = *meshData.topology();
    int const dim = topology.cell().dim - 1;
    unsigned set = 0;
    for (int f = 0; f < topology.cell().count(dim); ++f)
      set |= topology.neighbour(topology.entity(dim, {c, f})).cell < 0 ? 1U << f : 0U;
    return set;
  }

  // Estimates the greatest curvature in two ways. An arc with the chord h that bulges by b has the curvature 8 b / h^2.
  // Between two sheets it is their angle divided by the distance of their centres.
  WEFT_COLD static double curvatureOf(std::vector<CellMap<T>> const& sheets) {
    std::vector<Point> centres;
    std::vector<Point> directions;
    double most = 0;
    for (auto const& sheet : sheets) {
      if (sheet.cell.dim == 0) break;
      Point const centre = sheet.middle().x;
      Point const direction = sheet.direction();
      double const size = sheet.box().diagonal();
      if (sheet.order > 1) most = std::max(most, 8 * sheet.distance(centre) / (size * size));
      for (std::size_t k = 0; k < centres.size(); ++k)
        if (double const angle = angleBetween(direction, directions[k]); angle < cornerAngle)
          most = std::max(most, angle / std::max(length(difference(centre, centres[k])), size / 8));
      centres.push_back(centre);
      directions.push_back(direction);
    }
    return most;
  }

  // `around` has the cells around each vertex.
  WEFT_COLD Label labelOf(Index c, AdjacencyList const& around) const {
    Topology const& topology = *meshData.topology();
    std::vector<Index> seen;
    std::vector<CellMap<T>> boundarySheets;
    std::vector<CellMap<T>> cellSheets;
    for (Index const v : topology.connectivity().vertices(c))
      for (Index const other : around[v]) {
        unsigned const faces = boundaryFacesOf(other);
        bool const embedded = topology.cell().dim < meshData.realDim();
        if ((faces == 0 && !embedded) || std::find(seen.begin(), seen.end(), other) != seen.end()) continue;
        seen.push_back(other);
        auto const map = CellMap<T>::of(meshData, other);
        for (unsigned set = faces; set != 0; set &= set - 1) boundarySheets.push_back(map.face(std::countr_zero(set)));
        if (embedded) cellSheets.push_back(map);
      }
    return {topology.cellMap().home(c), topology.globalCells()[c], boundaryFacesOf(c),
            std::max(curvatureOf(boundarySheets), curvatureOf(cellSheets))};
  }

  // Collective. Sends each wanted box to the ranks whose part it meets, which answer with their cells near it.
  WEFT_COLD std::vector<Cell> fetch(std::vector<Box> const& wanted) const {
    Topology const& topology = *meshData.topology();
    Communicator const& comm = meshData.communicator();
    std::vector<Box> own;
    Box bounds;
    for (Index c = 0; c < topology.ownedCells(); ++c) {
      Box const box = CellMap<T>::of(meshData, c).box();
      bounds.add(own.emplace_back(box.grown(box.diagonal() / 2)));
    }
    BoxTree const rankBoxes(allGather(comm, bounds));
    Mail<Box> questions;
    std::vector<Index> found;
    for (Box const& box : wanted) {
      rankBoxes.find(box, found);
      for (Index const rank : found) questions[rank].push_back(box);
    }
    AdjacencyList const around = cellsOfVertices(topology.connectivity());
    Mail<Label> labels;
    Mail<Point> nodes;
    for (auto const& [rank, boxes] : exchange(comm, std::move(questions))) {
      BoxTree const asked(boxes);
      for (Index c = 0; c < topology.ownedCells(); ++c) {
        asked.find(own[c], found);
        if (found.empty()) continue;
        labels[rank].push_back(labelOf(c, around));
        for (Point const& node : CellMap<T>::of(meshData, c).nodes) nodes[rank].push_back(node);
      }
    }
    nodes = exchange(comm, std::move(nodes));
    std::vector<Cell> received;
    int const count = nodesPerCell(topology.cell(), meshData.order());
    for (auto const& [rank, list] : exchange(comm, std::move(labels))) {
      Point const* next = nodes[rank].data();
      for (Label const& label : list) {
        received.push_back({label, {topology.cell(), meshData.order(), {next, next + count}}});
        next += count;
      }
    }
    return received;
  }

  BoxTree tree_;
};

}  // namespace weft::detail::meshing

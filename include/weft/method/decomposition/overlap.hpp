// This file serves subdomains that overlap. It gives the value at a node of one subdomain as a combination of the
// unknowns of a neighbour, by interpolation, so the meshes need not match.
#pragma once

#include <weft/core/compiler.hpp>
#include <weft/method/decomposition/subdomains.hpp>

#include <algorithm>
#include <map>
#include <string>
#include <vector>

namespace weft::detail::decomposition {

template <class T>
class Overlap {
 public:
  using R = RealOf<T>;

  // Where the value at a node comes from. Of the neighbours that hold the node, it is the one in which it lies deepest.
  struct Source {
    int subdomain = -1;
    double depth = -1;                           // in layers of cells from that neighbour's interface
    std::vector<std::pair<Index, R>> weights{};  // the neighbour's unknowns, and their basis functions at the node
  };

  explicit Overlap(Subdomains<T> const& subdomains) : all_(subdomains) {}

  // A flag for each unknown of subdomain i: whether it is of a joined factor and lies on the interface.
  WEFT_COLD std::vector<char> onInterface(int i) const {
    Region<R> const& region = all_[i];
    std::vector<char> flags(region.size());
    for (int const f : region.joined) {
      Field const& field = region.space->field(f);
      for (Index const face : region.interface) {
        auto const [cell, local] = region.topology().host(region.faceDim(), face);
        for (auto const& group : field.dofMap->entityDofs()) {
          if (!region.topology().cell().contains(region.faceDim(), local, group.dim, group.entity)) continue;
          for (int k = group.first; k < group.first + group.size; ++k)
            std::fill_n(&flags[region.space->ownedStart(f) + field.dofMap->nodes(cell)[k] * field.blockSize()],
                        field.blockSize(), 1);
        }
      }
    }
    return flags;
  }

  // The sources of those unknowns of subdomain i that are flagged as `wanted` and lie in a neighbour. Throws if one
  // that is also `required` lies strictly inside none.
  WEFT_COLD std::map<Index, Source> sources(int i, std::vector<char> const& wanted, std::vector<char> const& required) {
    Region<R> const& region = all_[i];
    std::map<Index, Source> found;
    for (int const f : region.joined) {
      auto const positions = region.nodePositions(f);
      int const blockSize = region.space->field(f).blockSize();
      Index const start = region.space->ownedStart(f);
      std::vector<Index> unknowns;
      for (Index k = 0; k < region.space->field(f).ownedCount(); ++k)
        if (wanted[start + k] != 0) unknowns.push_back(k);
      Dense<R> points(region.meshData->realDim(), unknowns.size());
      for (Eigen::Index p = 0; p < points.cols(); ++p)
        for (int k = 0; k < points.rows(); ++k) points(k, p) = convert<R>(positions[unknowns[p] / blockSize][k]);
      std::vector<Source> best(unknowns.size());
      for (int const j : all_.near(i)) offer(j, f, points, unknowns, best);
      for (std::size_t p = 0; p < best.size(); ++p) {
        if (required[start + unknowns[p]] != 0 && best[p].depth <= 0)
          refuse(i, best[p].subdomain,
                 meshing::pointText(positions[unknowns[p] / blockSize], region.meshData->realDim()));
        if (best[p].subdomain >= 0) found[start + unknowns[p]] = std::move(best[p]);
      }
    }
    return found;
  }

 private:
  // Throws for a point of i's interface that lies on the interface of j or, if j is negative, in no neighbour.
  [[noreturn]] static void refuse(int i, int j, std::string const& where) {
    if (j < 0)
      fail("the point ", where, " of the interface of subdomain ", i, " lies in no other subdomain. Is there a gap?");
    fail("subdomains ", i, " and ", j, " do not overlap at ", where,
         ", so each would only get its own value back, and ",
         "the iteration cannot converge. Let them overlap everywhere, or nowhere and use other conditions than ",
         "Dirichlet-Dirichlet.");
  }

  // For each vertex of subdomain j, the number of layers of cells between it and the interface. A breadth-first search
  // finds them on first use.
  WEFT_COLD std::vector<Index> const& layers(int j) {
    Topology const& topology = all_[j].topology();
    auto [known, fresh] = layers_.try_emplace(j, topology.count(0), topology.count(0));
    std::vector<Index>& depth = known->second;
    if (!fresh) return depth;
    std::vector<Index> queue;
    auto const reach = [&](Index vertex, Index layer) {
      if (layer >= depth[vertex]) return;
      depth[vertex] = layer;
      queue.push_back(vertex);
    };
    for (Index const face : all_[j].interface)
      for (Index const vertex : verticesOf(j, face)) reach(vertex, 0);
    auto const around = meshing::cellsOfVertices(topology.connectivity());
    for (std::size_t k = 0; k < queue.size(); ++k)
      for (Index const cell : around[queue[k]])
        for (Index const vertex : topology.connectivity().vertices(cell)) reach(vertex, depth[queue[k]] + 1);
    return depth;
  }

  std::vector<Index> verticesOf(int j, Index face) const {
    Topology const& topology = all_[j].topology();
    auto const [cell, local] = topology.host(all_[j].faceDim(), face);
    std::vector<Index> vertices;
    for (int const v : topology.cell().vertices(all_[j].faceDim(), local))
      vertices.push_back(topology.entity(0, {cell, v}));
    return vertices;
  }

  // The depth of a point in a cell of subdomain j, interpolated from the layers of the vertices with these weights.
  WEFT_COLD double depthAt(int j, Index cell, R const* weights) {
    auto const vertices = all_[j].topology().connectivity().vertices(cell);
    double depth = 0;
    unsigned support = 0;  // a bit for each vertex that has weight
    for (std::size_t v = 0; v < vertices.size(); ++v) {
      double const weight = convert<double>(weights[v]);
      if (weight > meshing::locationTolerance) {
        depth += weight * layers(j)[vertices[v]];
        support |= 1U << v;
      }
    }
    if (depth > 0) return depth;
    // A cell in a corner may have all its vertices on the interface, and yet an inside. So the depth is zero only if
    // the point lies on one face of the interface.
    for (Index const face : all_[j].interface)
      if ((support & ~meshing::cornersAmong(vertices, verticesOf(j, face))) == 0) return 0;
    return meshing::locationTolerance;
  }

  // Makes subdomain j the source of each point that lies deeper in it than in the best source so far. Column p of
  // `points` is the position of unknowns[p], which counts within the factor.
  WEFT_COLD void offer(int j, int factor, Dense<R> const& points, std::vector<Index> const& unknowns,
                       std::vector<Source>& best) {
    Region<R> const& other = all_[j];
    Field const& field = other.space->field(factor);
    auto query = locate(*other.meshData, points);
    if (query.cells.empty()) return;
    auto const values = other.space->factors()[factor].element->tabulate(query.referencePoints);
    auto const corners = geometryElement<R>(other.topology().cell(), 1).tabulate(query.referencePoints);
    for (int q = 0; q < values.points; ++q) {
      Index const p = query.answered[0][q];
      double const depth = depthAt(j, query.cells[q], &corners(0, 0, q, 0));
      if (depth <= best[p].depth) continue;
      best[p] = {j, depth};
      Index const first = other.space->ownedStart(factor) + unknowns[p] % field.blockSize();
      for (int k = 0; k < values.functions; ++k)
        best[p].weights.emplace_back(first + field.dofMap->nodes(query.cells[q])[k] * field.blockSize(),
                                     values(0, 0, q, k));
    }
  }

  Subdomains<T> const& all_;
  std::map<int, std::vector<Index>> layers_;
};

}  // namespace weft::detail::decomposition

// The Mortar basis: Lagrange elements of degree k without their nodes on the interface's border.
//
// In each cell, the value at such a node is that of the polynomial of degree k - 1 through the other nodes. On a curve
// this is the space of Bernardi, Maday and Patera. On a surface the fit is by least squares, and a cell with too few
// nodes of its own borrows some from its neighbours. So the space has one unknown for each inner node of the trace, and
// still holds all polynomials of degree k - 1.
#pragma once

#include <weft/core/compiler.hpp>
#include <weft/mesh/cell_map.hpp>
#include <weft/space/space_data.hpp>

#include <algorithm>
#include <memory>
#include <numeric>
#include <vector>

namespace weft::detail {

template <class M, class R>
class MortarReduction {
 public:
  // Collective. Replaces the Lagrange factor by the reduced one.
  WEFT_COLD static void apply(Factor<R>& factor);

 private:
  using Point = meshing::Point;
  using Home = IndexMap::Home;
  using Values = std::vector<double>;

  // An inner node of the Lagrange space, which a cell has or borrows.
  struct Node {
    Index number;
    // Its place, in the reference coordinates of the cell that is being reduced.
    Point at;
  };

  explicit MortarReduction(Factor<R> const& factor)
      : meshData_(meshDataOf<M>(*factor.field)),
        topology_(*meshData_.topology()),
        dofMap_(*factor.field->dofMap),
        element_(*factor.element),
        around_(meshing::cellsOfVertices(topology_.connectivity())) {
    for (Index c = 0; c < topology_.count(cell().dim); ++c) maps_.push_back(meshing::CellMap<M>::of(meshData_, c));
    nodePoints_.resize(element_.size());
    for (auto const& entry : element_.functionals().entries)
      for (int k = 0; k < cell().dim; ++k)
        nodePoints_[entry.dof][k] = convert<double>(element_.functionals().points(k, entry.point));
  }

  ReferenceCell cell() const { return topology_.cell(); }
  // Whether two cells are on the same side of any crease.
  bool aligned(Index a, Index b) const {
    return meshing::angleBetween(maps_[a].direction(), maps_[b].direction()) <= creaseAngle_;
  }

  // The cells that share a vertex with this one and lie on its side of any crease, by their global numbers.
  WEFT_COLD std::vector<Index> neighbours(Index c) const {
    std::vector<Index> found;
    std::vector<GlobalIndex> numbers;
    for (Index const v : topology_.connectivity().vertices(c))
      for (Index const other : around_[v])
        if (aligned(c, other) && std::find(found.begin(), found.end(), other) == found.end()) {
          found.push_back(other);
          numbers.push_back(topology_.globalCells()[other]);
        }
    return meshing::gatherRows(found, meshing::sortedOrder(numbers));
  }

  // Collective. Marks the nodes on the boundary, on junctions and on creases. False if that leaves some cell with no
  // inner vertex nearby, as when the creases are merely those of a curved interface's straight cells.
  WEFT_COLD bool findBorder() {
    int const dim = cell().dim;
    std::vector<int> sides(topology_.count(dim - 1));
    for (Index const face : topology_.cellEntities(dim - 1)) ++sides[face];
    std::vector<char> flags[3];
    for (int d = 0; d < dim; ++d) {
      std::vector<Index> marked;
      for (Index c = 0; c < topology_.nearCells(); ++c)
        for (int f = 0; f < cell().count(dim - 1); ++f) {
          Index const face = topology_.entity(dim - 1, {c, f});
          if (sides[face] == 2 && aligned(topology_.host(dim - 1, face).cell, topology_.neighbour(face).cell)) continue;
          for (int e = 0; e < cell().count(d); ++e)
            if (cell().contains(dim - 1, f, d, e)) marked.push_back(topology_.entity(d, {c, e}));
        }
      flags[d] = topology_.share(d, marked);
    }
    onBorder_.assign(dofMap_.map().localCount(), 0);
    for (Index c = 0; c < topology_.nearCells(); ++c)
      for (auto const& dofs : dofMap_.entityDofs())
        for (int k = 0; k < dofs.size && dofs.dim < dim; ++k)
          onBorder_[dofMap_.nodes(c)[dofs.first + k]] = flags[dofs.dim][topology_.entity(dofs.dim, {c, dofs.entity})];
    bool served = true;
    for (Index c = 0; c < topology_.ownedCells() && served; ++c) {
      served = false;
      for (Index const other : neighbours(c))
        for (Index const v : topology_.connectivity().vertices(other)) served = served || flags[0][v] == 0;
    }
    return !anyRank(topology_.communicator(), !served);
  }

  // The values of a basis of the polynomials of this degree at a reference point.
  WEFT_COLD Values polynomialsAt(int degree, Point const& s) const {
    Dense<double> point(cell().dim, 1);
    for (int k = 0; k < cell().dim; ++k) point(k, 0) = s[k];
    return lagrangeElement<double>(cell(), degree, NodeKind::WarpBlend).tabulate(point).data;
  }

  // Takes the orthonormal vectors out of x, twice over for accuracy, and scales it to length 1. Only the first `count`
  // entries are measured. Returns the share of its length that was left.
  WEFT_COLD static double orthonormalise(std::vector<Values> const& basis, Values& x, std::size_t count) {
    auto const dot = [count](Values const& a, Values const& b) {
      return std::inner_product(a.data(), a.data() + count, b.data(), 0.0);
    };
    double const before = std::sqrt(dot(x, x));
    for (std::size_t k = 0; k < 2 * basis.size(); ++k) {
      Values const& unit = basis[k % basis.size()];
      double const share = dot(unit, x);
      for (std::size_t i = 0; i < x.size(); ++i) x[i] -= share * unit[i];
    }
    double const after = std::sqrt(dot(x, x));
    for (double& entry : x) entry /= after;
    return after / before;
  }

  // Adds the neighbours' nodes that help most, until the nodes determine a polynomial. False if they never do.
  WEFT_COLD bool complete(Index c, int degree, std::vector<Node>& nodes) const {
    // The novelty of a node is the share of its row of values that the nodes so far do not determine. Of nodes that are
    // about as novel, the first is taken, so that round-off does not choose.
    constexpr double leastNovelty = 1e-6;
    constexpr double clearlyMore = 1.001;
    std::vector<Values> basis;
    auto const novelty = [&](Node const& node, bool keep) {
      Values row = polynomialsAt(degree, node.at);
      double const share = orthonormalise(basis, row, row.size());
      if (keep && share > leastNovelty) basis.push_back(std::move(row));
      return share;
    };
    for (Node const& node : nodes) novelty(node, true);
    std::size_t const wanted = polynomialsAt(degree, {}).size();
    if (basis.size() == wanted) return true;
    auto const [centre, tangents] = maps_[c].middle();
    std::vector<Node> offered;
    for (Index const other : neighbours(c))
      for (int i = 0; i < element_.size(); ++i) {
        Point const offset = meshing::difference(maps_[other].straightAt(nodePoints_[i]).x, centre);
        if (Index const number = dofMap_.nodes(other)[i]; onBorder_[number] == 0)
          offered.push_back({number, meshing::shifted(meshing::centreOf(cell()), 1,
                                                      meshing::solveTangents(tangents, cell().dim, offset))});
      }
    while (basis.size() < wanted && std::ssize(nodes) < element_.size()) {
      Node const* best = nullptr;
      double most = leastNovelty;
      for (Node const& node : offered)
        if (double const share = novelty(node, false); share > clearlyMore * most) {
          best = &node;
          most = share;
        }
      if (best == nullptr) break;
      novelty(nodes.emplace_back(*best), true);
    }
    return basis.size() == wanted;
  }

  // The cell's nodes, with borrowed ones in the places of those on the border, and the matrix from their values to the
  // Lagrange element's.
  WEFT_COLD void reduce(Index c, Index* numbers, char* borrowed, double* matrix) const {
    std::size_t const n = element_.size();
    std::vector<Node> own;
    std::vector<std::size_t> innerPlaces;
    std::vector<std::size_t> borderPlaces;
    for (std::size_t i = 0; i < n; ++i) {
      numbers[i] = dofMap_.nodes(c)[i];
      borrowed[i] = onBorder_[numbers[i]];
      if (borrowed[i] != 0) {
        borderPlaces.push_back(i);
        continue;
      }
      innerPlaces.push_back(i);
      own.push_back({numbers[i], nodePoints_[i]});
      matrix[i * n + i] = 1;
    }
    if (borderPlaces.empty()) return;
    int degree = element_.degree() - 1;
    std::vector<Node> nodes = own;
    for (; !complete(c, degree, nodes); nodes = own)
      if (--degree < 0)
        fail("a Mortar basis needs inner nodes, and ", meshData_.name(), " has none near ",
             meshing::pointText(maps_[c].middle().x, meshData_.realDim()), ". Refine it, or raise the degree.");
    // Polynomials that are orthonormal on the nodes, with their values on the border behind.
    std::vector<Values> columns(polynomialsAt(degree, {}).size());
    for (std::size_t k = 0; k < nodes.size() + borderPlaces.size(); ++k) {
      Values const row =
          polynomialsAt(degree, k < nodes.size() ? nodes[k].at : nodePoints_[borderPlaces[k - nodes.size()]]);
      for (std::size_t j = 0; j < row.size(); ++j) columns[j].push_back(row[j]);
    }
    std::vector<Values> basis;
    for (Values& column : columns) {
      orthonormalise(basis, column, nodes.size());
      basis.push_back(column);
    }
    for (std::size_t b = 0; b < borderPlaces.size(); ++b) {
      numbers[borderPlaces[b]] = nodes[std::min(own.size() + b, nodes.size() - 1)].number;
      for (std::size_t k = 0; k < nodes.size(); ++k)
        for (Values const& column : basis)
          matrix[borderPlaces[b] * n + (k < own.size() ? innerPlaces[k] : borderPlaces[k - own.size()])] +=
              column[nodes.size() + b] * column[k];
    }
  }

  // Collective. Numbers the inner nodes, and tells the ghost cells what their owners chose.
  WEFT_COLD std::shared_ptr<DofMap const> renumber(std::vector<Index> const& numbers) const {
    IndexMap const& old = dofMap_.map();
    std::vector<Index> kept(old.localCount());
    Index owned = 0;
    for (Index node = 0; node < old.ownedCount(); ++node) kept[node] = onBorder_[node] != 0 ? -1 : owned++;
    old.updateGhosts(std::span(kept));
    std::vector<Home> homes(maps_.size() * element_.size());
    for (std::size_t k = 0; k < numbers.size(); ++k) homes[k] = {old.home(numbers[k]).rank, kept[numbers[k]]};
    topology_.cellMap().updateGhosts(std::span(homes), element_.size());
    return std::make_shared<DofMap const>(meshData_.topology(), element_.size(), owned, homes);
  }

  MeshData<M> const& meshData_;
  Topology const& topology_;
  DofMap const& dofMap_;
  FiniteElement<R> const& element_;
  meshing::AdjacencyList around_;
  std::vector<meshing::CellMap<M>> maps_;
  std::vector<Point> nodePoints_;
  std::vector<char> onBorder_;
  double creaseAngle_ = 0;
};

// The flux jumps where an interface is bent, so a crease is a border too.
template <class M, class R>
void MortarReduction<M, R>::apply(Factor<R>& factor) {
  if (!factor.field->nodal || !factor.field->traits.shared) fail("only a Lagrange basis can be a Mortar basis.");
  MortarReduction self(factor);
  // Any bend counts as a crease at first. If that leaves too few inner nodes, only sharper ones do. They are in
  // radians.
  double const anyBend = std::max(1e-6, std::sqrt(convert<double>(math::epsilon<M>())));
  for (double const angle : {anyBend, 0.5, 2.0}) {
    self.creaseAngle_ = angle;
    if (self.findBorder()) break;
  }
  std::size_t const n = factor.element->size();
  IndexMap const& cells = self.topology_.cellMap();
  Reduction reduction{Values(cells.localCount() * n * n), std::vector<char>(cells.localCount() * n)};
  std::vector<Index> numbers(cells.ownedCount() * n);
  collectively(cells.communicator(), [&] {
    for (Index c = 0; c < cells.ownedCount(); ++c)
      self.reduce(c, &numbers[c * n], &reduction.borrowed[c * n], &reduction.matrices[c * n * n]);
  });
  cells.updateGhosts(std::span(reduction.matrices), static_cast<int>(n * n));
  cells.updateGhosts(std::span(reduction.borrowed), static_cast<int>(n));
  Field field = *factor.field;
  field.dofMap = self.renumber(numbers);
  field.reduction = std::make_shared<Reduction const>(std::move(reduction));
  field.nodal = false;
  factor.field = std::make_shared<Field const>(std::move(field));
}

}  // namespace weft::detail

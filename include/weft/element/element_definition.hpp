// Ciarlet's triple: a cell, a space of polynomials on it, and as many functionals, each attached to an entity.
#pragma once

#include <weft/core/compiler.hpp>
#include <weft/element/dof_layout.hpp>
#include <weft/element/functionals.hpp>
#include <weft/polynomial/points_by_entity.hpp>
#include <weft/polynomial/polynomial_span.hpp>

#include <algorithm>
#include <vector>

namespace weft {

/// A finite element as Ciarlet defines it: a space of polynomials, and as many functionals. Each `add` call gives the
/// same functionals to every entity of one dimension, in the entity's own coordinates, so two cells that share an
/// entity agree on them. A call throws Error if its functionals do not suit the cell or the mapping.
template <RealNumber T>
class ElementDefinition {
 public:
  /// An Eigen matrix whose columns are points.
  using Matrix = detail::Dense<T>;

  /// An element with no functionals yet. Its polynomials are scalar, or vectors with a Piola map.
  WEFT_COLD explicit ElementDefinition(PolynomialSpan<T> space, Mapping mapping = Mapping::Identity)
      : space_(std::move(space)), mapping_(mapping), layout_{space_.cell()} {
    if (space_.components() != (mapping == Mapping::Identity ? 1 : cell().dim))
      detail::fail("an element is scalar, or has a Piola map and a component for each dimension of its cell.");
  }

  /// The centre of an entity of this dimension, in its own coordinates.
  Matrix centre(int dim) const { return detail::centre<T>(cell().entity(dim)); }

  /// Adds the value at each column of `points`, whose number of rows is the dimension of the entities.
  void addValues(Matrix const& points) {
    addAtPoints(points, 1, [](int, int, Dof& dof, int point) { dof.push_back({0, point, 0, 0, T(1)}); });
  }

  /// Adds the derivative along each axis of space, at each vertex.
  void addVertexGradients() {
    order_ = 1;
    addAtPoints(centre(0), cell().dim,
                [](int, int k, Dof& dof, int point) { dof.push_back({0, point, 1 + k, 0, T(1)}); });
  }

  /// Adds the derivative along a unit normal that both neighbours agree on, at these points of each face.
  void addNormalDerivatives(Matrix const& points) {
    if (points.rows() != cell().dim - 1) detail::fail("normal derivatives are taken at points of a face.");
    order_ = 1;
    addAtPoints(points, 1, [&](int face, int, Dof& dof, int point) {
      auto const n = faceNormal(face);
      T const length = math::sqrt(T(n[0] * n[0] + n[1] * n[1] + n[2] * n[2]));
      for (int k = 0; k < cell().dim; ++k) dof.push_back({0, point, 1 + k, 0, T(n[k]) / length});
    });
  }

  /// Adds the integral against each test polynomial, over the entities of the tests' own dimension. A vector is tested
  /// by what its map preserves: scalar tests take the flux through a face, and component a of a vector test takes the
  /// part along the entity's axis a. The rule is exact for data of three degrees more than the element's.
  void addMoments(PolynomialSpan<T> const& tests) {
    if (tests.size() == 0) return;
    int const d = tests.cell().dim;
    bool const scalar = mapping_ == Mapping::Identity;
    bool const flux = mapping_ == Mapping::Contravariant && d == cell().dim - 1;
    checkDimension(d);
    if (tests.components() != (scalar || flux ? 1 : d))
      detail::fail("moments on entities of dimension ", d, " need tests with ", scalar || flux ? 1 : d, " components.");
    auto const rule = detail::gaussRule<T>(cell().entity(d), tests.degree() + space_.degree() + 3);
    auto const values = tests.tabulate(rule.points);
    add(rule.points, tests.size(), [&](int entity, int i, Dof& dof, int firstPoint) {
      for (int a = 0; a < values.components; ++a) {
        ReferenceCell::Vector direction{1};
        if (flux)
          direction = faceNormal(entity);
        else if (!scalar)
          direction = cell().axis(d, entity, a);
        for (int q = 0; q < values.points; ++q)
          for (int c = 0; c < space_.components(); ++c)
            if (direction[c] != 0 && values(0, a, q, i) != T(0))
              dof.push_back({0, firstPoint + q, 0, c, T(direction[c]) * rule.weights[q] * values(0, a, q, i)});
      }
    });
  }

  /// The reference cell.
  ReferenceCell cell() const { return space_.cell(); }
  /// The polynomials.
  PolynomialSpan<T> const& space() const { return space_; }
  /// How they are carried to a real cell.
  Mapping mapping() const { return mapping_; }
  /// How many functionals each entity has so far.
  detail::DofLayout const& layout() const { return layout_; }
  /// The highest order of the derivatives that the functionals take.
  int derivativeOrder() const { return order_; }

  /// All the functionals, ordered by entity.
  WEFT_COLD detail::Functionals<T> functionals() const {
    detail::Functionals<T> all{Matrix(cell().dim, pointCount_), {}};
    std::copy(coordinates_.begin(), coordinates_.end(), all.points.data());
    for (std::size_t i = 0; i < dofs_.size(); ++i)
      for (auto entry : dofs_[i]) {
        entry.dof = static_cast<int>(i);
        all.entries.push_back(entry);
      }
    return all;
  }

 private:
  // One functional, as its terms.
  using Dof = std::vector<typename detail::Functionals<T>::Entry>;

  // The normal (t_y, -t_x) or t_0 x t_1, from the face's axes. It need not point outwards, but is the same from both
  // sides of a shared face.
  ReferenceCell::Vector faceNormal(int face) const {
    if (cell().dim == 1) return {1, 0, 0};
    auto const s = cell().axis(cell().dim - 1, face, 0);
    auto const t = cell().dim == 2 ? ReferenceCell::Vector{0, 0, 1} : cell().axis(2, face, 1);
    return {s[1] * t[2] - s[2] * t[1], s[2] * t[0] - s[0] * t[2], s[0] * t[1] - s[1] * t[0]};
  }

  void checkDimension(int d) const {
    if (d > cell().dim) detail::fail("a cell of dimension ", cell().dim, " has no entities of dimension ", d, ".");
  }

  // Gives `count` more functionals to each entity of the dimension of the points `local`, behind those that it has.
  // fill(entity, i, dof, first) writes the terms of its i-th, where `first` is the number of the entity's first point.
  template <class Fill>
  WEFT_COLD void add(Matrix const& local, int count, Fill const& fill) {
    int const d = static_cast<int>(local.rows());
    checkDimension(d);
    layout_.perEntity[d] += count;
    for (int entity = 0; entity < cell().count(d); ++entity) {
      int const first = layout_.first(d, entity + 1) - count;
      dofs_.resize(dofs_.size() + count);
      for (int i = static_cast<int>(dofs_.size()) - 1; i >= first + count; --i) dofs_[i].swap(dofs_[i - count]);
      for (int i = 0; i < count; ++i) fill(entity, i, dofs_[first + i], pointCount_);
      Matrix const points = detail::embed(cell(), entity, local);
      for (Eigen::Index k = 0; k < points.size(); ++k) coordinates_.push_back(points.data()[k]);
      pointCount_ += static_cast<int>(points.cols());
    }
  }

  template <class Fill>
  void addAtPoints(Matrix const& local, int perPoint, Fill const& fill) {
    if (mapping_ != Mapping::Identity) detail::fail("the functionals of a vector element are moments: use addMoments.");
    add(local, perPoint * static_cast<int>(local.cols()),
        [&](int entity, int i, Dof& dof, int first) { fill(entity, i % perPoint, dof, first + i / perPoint); });
  }

  PolynomialSpan<T> space_;
  Mapping mapping_;
  detail::DofLayout layout_;
  std::vector<Dof> dofs_;
  std::vector<T> coordinates_;
  int pointCount_ = 0, order_ = 0;
};

}  // namespace weft

// A chunk of cells seen at some reference points: their geometric map and its derivatives, as rows of a circuit.
// Each quantity is added to the circuit when it is first asked for.
#pragma once

#include <weft/assembly/kernel/jacobians.hpp>
#include <weft/assembly/kernel/tape.hpp>
#include <weft/assembly/tensor/basis_map.hpp>
#include <weft/core/compiler.hpp>
#include <weft/element/lagrange.hpp>
#include <weft/mesh/mesh_data.hpp>

#include <algorithm>
#include <memory>
#include <vector>

namespace weft::detail {

template <class S>
class CellGeometry {
 public:
  using R = RealOf<S>;
  using Products = std::vector<typename Tape<S>::Factors>;
  using Function = typename Tape<S>::Function;

  // With no points, each cell has one point of its own, which `points` holds for the present chunk.
  WEFT_COLD CellGeometry(Tape<S>& owner, MeshData<R> const& mesh, Index const* chunk, Dense<R> referencePoints);
  WEFT_COLD ~CellGeometry();

  Tape<S>& tape;
  MeshData<R> const& meshData;
  Index const* const cells;  // as many as the circuit is wide
  Dense<R> points;
  int const pointCount, dim, realDim;
  bool const affine;

  // Derivatives first to last of the combination of the element's functions: a row for each derivative and, within
  // it, each component. One that does not vary is evaluated at one point. With `relative`, the functions sum to 1 and
  // each coefficient but the first is its difference from the first.
  WEFT_COLD PackArray<S> interpolate(FiniteElement<R> const& element, PackArray<S> const& coefficients, int first,
                                     int last, bool varies, bool relative = false);

  WEFT_COLD PackArray<S> offset(int k, int node);  // from node 0
  WEFT_COLD PackArray<S> position(int k);
  WEFT_COLD PackArray<S> jacobian(int k, int a);          // dx_k / dxi_a
  WEFT_COLD PackArray<S> curvature(int k, int a, int b);  // d2x_k / dxi_a dxi_b
  WEFT_COLD PackArray<S> inverse(int a, int k);           // dxi_a / dx_k, along the cell
  WEFT_COLD PackArray<S> determinant();                   // signed; on an embedded cell, the root of Gram's
  WEFT_COLD PackArray<S> overDeterminant();
  WEFT_COLD PackArray<S> volume();
  WEFT_COLD PackArray<S> christoffel(int c, int a, int b);

  // c |det J| J^-1 J^-T, which is what c grad u . grad v pulls back to: the rows of its upper triangle, one after the
  // other. The cell is of the space's dimension, 2 or 3.
  WEFT_COLD PackArray<S> diffusion(S const& c);

 private:
  WEFT_COLD Table<R> tabulate(FiniteElement<R> const& element, int order, bool relative) const;
  WEFT_COLD void factorise(FiniteElement<R> const& element, PackArray<S> const& coefficients, int first, int last,
                           bool relative, PackArray<S> const& out);
  WEFT_COLD PackArray<S> nodes(int k);
  WEFT_COLD PackArray<S> square(int i, int j);
  WEFT_COLD PackArray<S> cofactor(int i, int j);
  template <int size>
  WEFT_SCALAR void gatherNodes();

  bool const ownPoints_;
  FiniteElement<R> const& geometry_;
  PackArray<S> nodes_, positions_[3], jacobians_[3], curvatures_[3], inverse_[3][3], christoffel_[3][3][3],
      determinant_, volume_;
  PackArray<S> metric_[3], cofactors_[3][3], reciprocal_, diffusion_;
  S diffusivity_{};
  std::vector<Table<R>> tables_;
  std::vector<std::unique_ptr<BasisMap<S>>> maps_;
};

template <class S>
CellGeometry<S>::CellGeometry(Tape<S>& owner, MeshData<R> const& mesh, Index const* chunk, Dense<R> referencePoints)
    : tape(owner),
      meshData(mesh),
      cells(chunk),
      points(std::move(referencePoints)),
      pointCount(std::max(static_cast<int>(points.cols()), 1)),
      dim(mesh.topology()->cell().dim),
      realDim(mesh.realDim()),
      affine(mesh.order() == 1 && mesh.topology()->cell().isSimplex()),
      ownPoints_(points.cols() == 0),
      geometry_(geometryElement<R>(mesh.topology()->cell(), mesh.order())) {}

template <class S>
CellGeometry<S>::~CellGeometry() = default;

template <class S>
Table<RealOf<S>> CellGeometry<S>::tabulate(FiniteElement<R> const& element, int order, bool relative) const {
  Table<R> table = element.tabulate(points, order);
  for (int d = 0; relative && d < table.derivatives; ++d)
    for (int q = 0; q < table.points; ++q) table(d, 0, q, 0) = R(d == 0 ? 1 : 0);
  return table;
}

template <class S>
PackArray<S> CellGeometry<S>::interpolate(FiniteElement<R> const& element, PackArray<S> const& coefficients, int first,
                                          int last, bool varies, bool relative) {
  int const order = derivativeOrder(dim, last);
  int const rows = (last + 1 - first) * element.valueSize();
  int const skipped = first * element.valueSize();
  PackArray<S> const out = tape.fresh(varies ? pointCount : 1, rows);
  if (ownPoints_) {
    tape.then([this, &element, coefficients, out, order, rows, skipped, relative] {
      Table<R> const table = tabulate(element, order, relative);
      std::size_t const width = tape.width();
      for (std::size_t r = 0; r < static_cast<std::size_t>(rows); ++r)
        for (std::size_t cell = 0; cell < width; ++cell) {
          R const* const weights = &table.data[((skipped + r) * width + cell) * table.functions];
          S sum(0);
          for (int i = 0; i < table.functions; ++i) sum += weights[i] * lanes(coefficients.data)[i * width + cell];
          lanes(out.data)[r * width + cell] = sum;
        }
    });
    return out;
  }
  if (varies && (!relative || first > 0) && BasisMap<S>::pays(element, points))
    return factorise(element, coefficients, first, last, relative, out), out;
  Table<R> const& table = tables_.emplace_back(tabulate(element, order, relative));
  std::ptrdiff_t const stride = std::ptrdiff_t{table.functions} * (varies ? 1 : pointCount);
  Contraction<S> const product{table.data.data() + std::ptrdiff_t{skipped} * pointCount * table.functions,
                               stride,
                               coefficients.data,
                               out.data,
                               rows * out.points,
                               table.functions,
                               tape.batches()};
  tape.then([product] { contract(product); });
  return out;
}

template <class S>
void CellGeometry<S>::factorise(FiniteElement<R> const& element, PackArray<S> const& coefficients, int first, int last,
                                bool relative, PackArray<S> const& out) {
  std::vector<int> slots(last + 1 - first);
  std::iota(slots.begin(), slots.end(), first);
  std::ptrdiff_t const batches = tape.batches();
  BasisMap<S> const* const map = maps_.emplace_back(new BasisMap<S>(element, points, slots, tape.batches())).get();
  Pack<S>* const work = tape.fresh(1, static_cast<int>(map->size() / batches)).data;
  tape.then([=, length = pointCount * batches] {
    for (int i = 0; int const dof : map->order())
      std::copy_n(coefficients.data + dof * batches, batches, work + i++ * batches);
    if (relative) std::fill_n(work, batches, Pack<S>(0));
    map->evaluate(work);
    for (int k = 0; k <= last - first; ++k) std::copy_n(work + map->place(k), length, out.data + k * length);
  });
}

// Taking the nodes from the first keeps the Jacobian accurate on a mesh far from the origin.
template <class S>
template <int size>
void CellGeometry<S>::gatherNodes() {
  std::size_t const count = geometry_.size();
  std::size_t const batches = tape.batches();
  R const* const x = meshData.coordinates().data();
  Index const* const cellNodes = meshData.cellNodes().data();

  Pack<S>* const offsets = nodes_.data;
  for (std::size_t b = 0; b < batches; ++b) {
    Index const* nodes[laneCount<S>];
#pragma GCC unroll 16
    for (int l = 0; l < laneCount<S>; ++l) nodes[l] = cellNodes + cells[b * laneCount<S> + l] * count;
    prefetch(nodes[0]), prefetch(nodes[laneCount<S> / 2]);
    prefetch(x + std::ptrdiff_t{nodes[0][count - 1]} * size, 1024);
    auto const load = [&](std::size_t n, Pack<S>(&coordinates)[size]) WEFT_INLINE_LAMBDA {
      loadColumns<S>([&](int l) WEFT_INLINE_LAMBDA { return x + std::ptrdiff_t{nodes[l][n]} * size; }, coordinates);
    };
    Pack<S> origin[size];
    load(0, origin);
    for (int k = 0; k < size; ++k) offsets[k * count * batches + b] = origin[k];
    Pack<S>* out = offsets + b;
#pragma GCC unroll 1
    for (std::size_t n = 1; n < count; ++n) {
      Pack<S> coordinates[size];
      load(n, coordinates);
      out += batches;
      for (int k = 0; k < size; ++k) out[k * count * batches] = coordinates[k] - origin[k];
    }
  }
}

template <class S>
PackArray<S> CellGeometry<S>::nodes(int k) {
  if (!nodes_) {
    nodes_ = tape.fresh(1, realDim * geometry_.size());
    tape.then([this] { realDim == 3 ? gatherNodes<3>() : realDim == 2 ? gatherNodes<2>() : gatherNodes<1>(); });
  }
  return tape.next(nodes_, k * geometry_.size());
}

template <class S>
PackArray<S> CellGeometry<S>::offset(int k, int node) {
  return node == 0 ? PackArray<S>{} : tape.next(nodes(k), node);
}

template <class S>
PackArray<S> CellGeometry<S>::position(int k) {
  return positions_[k] ? positions_[k] : positions_[k] = interpolate(geometry_, nodes(k), 0, 0, true, true);
}

template <class S>
PackArray<S> CellGeometry<S>::jacobian(int k, int a) {
  if (affine) return offset(k, a + 1);
  if (!jacobians_[k]) jacobians_[k] = interpolate(geometry_, nodes(k), 1, dim, true, true);
  return tape.next(jacobians_[k], a);
}

template <class S>
PackArray<S> CellGeometry<S>::curvature(int k, int a, int b) {
  if (affine) return {};
  if (!curvatures_[k])
    curvatures_[k] = interpolate(geometry_, nodes(k), 1 + dim, derivativeCount(dim, 2) - 1, true, true);
  return tape.next(curvatures_[k], secondDerivative(dim, a, b) - 1 - dim);
}

// J itself or, on an embedded cell, the metric J^T J.
template <class S>
PackArray<S> CellGeometry<S>::square(int i, int j) {
  if (dim == realDim) return jacobian(i, j);
  PackArray<S>& known = metric_[i + j];
  Products products;
  for (int k = 0; k < realDim && !known; ++k) products.push_back({jacobian(k, i), jacobian(k, j)});
  return known ? known : known = tape.dot(products);
}

template <class S>
PackArray<S> CellGeometry<S>::cofactor(int i, int j) {
  PackArray<S>& known = cofactors_[i][j];
  if (known) return known;
  if (dim == 1) return known = tape.one();
  if (dim == 2)
    return known = i == j ? square(1 - i, 1 - j) : tape.apply(Function::Difference, {}, square(1 - i, 1 - j));
  auto const at = [&](int down, int right) { return square((i + down) % 3, (j + right) % 3); };
  return known = tape.cross(at(1, 1), at(2, 2), at(1, 2), at(2, 1));
}

template <class S>
PackArray<S> CellGeometry<S>::determinant() {
  if (determinant_) return determinant_;
  Products expansion;
  for (int j = 0; j < dim; ++j) expansion.push_back({square(0, j), cofactor(0, j)});
  determinant_ = tape.dot(expansion);
  return dim < realDim ? determinant_ = tape.apply(Function::SquareRoot, determinant_) : determinant_;
}

template <class S>
PackArray<S> CellGeometry<S>::overDeterminant() {
  return reciprocal_ ? reciprocal_ : reciprocal_ = tape.apply(Function::Reciprocal, determinant());
}

template <class S>
PackArray<S> CellGeometry<S>::volume() {
  return volume_ ? volume_ : volume_ = tape.apply(Function::Magnitude, determinant());
}

template <class S>
PackArray<S> CellGeometry<S>::inverse(int a, int k) {
  PackArray<S>& known = inverse_[a][k];
  if (known) return known;
  if (dim == 3) {
    PackArray<S> rows[9];
    for (int e = 0; e < 9; ++e) rows[e] = jacobian(e / 3, e % 3);
    PackArray<S> const out = tape.fresh(rows[0].points, 10);
    tape.then([rows, out, count = out.points * tape.batches()] { invertJacobians(rows, out.data, count); });
    for (int e = 0; e < 9; ++e) inverse_[e / 3][e % 3] = tape.next(out, e);
    if (!determinant_) determinant_ = tape.next(out, 9);
    return known;
  }
  if (dim == realDim) return known = tape.times(cofactor(k, a), overDeterminant());
  Products products;
  for (int b = 0; b < dim; ++b) products.push_back({cofactor(b, a), jacobian(k, b)});
  return known = tape.times(tape.times(tape.dot(products), overDeterminant()), overDeterminant());
}

template <class S>
PackArray<S> CellGeometry<S>::diffusion(S const& c) {
  if (diffusion_ && identical(&c, &diffusivity_, 1)) return diffusion_;
  PackArray<S> rows[9];
  for (int e = 0; e < dim * dim; ++e) rows[e] = jacobian(e / dim, e % dim);
  int const entries = dim * (dim + 1) / 2;
  PackArray<S> const out = tape.fresh(rows[0].points, entries + 1);
  tape.then([rows, out, c, kernel = dim == 3 ? pullBackDiffusion<S, 3> : pullBackDiffusion<S, 2>,
             count = out.points * tape.batches()] { kernel(rows, c, out.data, count); });
  if (!volume_) volume_ = tape.next(out, entries);
  diffusivity_ = c;
  return diffusion_ = out;
}

template <class S>
PackArray<S> CellGeometry<S>::christoffel(int c, int a, int b) {
  PackArray<S>& known = christoffel_[c][std::min(a, b)][std::max(a, b)];
  Products products;
  for (int k = 0; k < realDim && !known && !affine; ++k) products.push_back({inverse(c, k), curvature(k, a, b)});
  return known ? known : known = tape.dot(products);
}

}  // namespace weft::detail

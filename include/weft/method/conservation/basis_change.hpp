// Between the basis of a function and the orthonormal one that the kernels work in. Both span the same polynomials, so
// the scheme is the same in every basis.
#pragma once

#include <weft/assembly/integration.hpp>
#include <weft/core/buffer.hpp>
#include <weft/core/compiler.hpp>
#include <weft/method/conservation/batched_mesh.hpp>
#include <weft/method/conservation/lanes.hpp>

#include <algorithm>

namespace weft::detail::conservation {

// Column i of B holds the space's function i in the orthonormal ones. Its mass matrix is M = |det J| B^T B, so the way
// back, which is the L2 projection, is W = |det J| M^-1 B^T.
template <class T>
class BasisChange {
 public:
  // The exact mass matrix of the cell with these vertices.
  using Mass = Dense<T> (*)(Dense<T> const&);
  enum Way { ToModes, FromModes, ToLoads, FromLoads };

  // `mass` may be null. Not collective.
  WEFT_COLD BasisChange(MeshData<T> const& meshData, FiniteElement<T> const& element, Mass mass);

  // A cell's coefficients of m variables. Loads are integrals against the space's functions, and here they lack the
  // factor |det J|.
  template <int m>
  void apply(Way way, Index cell, T const* in, T* out) const {
    if (matrices_.empty()) {
      std::copy_n(in, n_ * m, out);
      return;
    }
    bool const back = way == FromModes || way == FromLoads;
    T const* const matrix = matrices_.data() + ((back ? count_ : 0) + (count_ == 1 ? 0 : cell)) * n_ * n_;
    if (way == ToModes || way == FromModes) return multiply<m>(matrix, n_, n_, in, out);
    std::fill_n(out, n_ * m, T(0));
    for (int k = 0; k < n_; ++k)
      for (int e = 0; e < n_ * m; ++e) out[e] += matrix[k * n_ + e / m] * in[k * m + e % m];
  }

 private:
  WEFT_COLD static Dense<T> projection(Dense<T> const& basis, Dense<T> mass, T const& volume);

  void store(std::size_t place, Dense<T> const& matrix) {
    for (int e = 0; e < n_ * n_; ++e) matrices_[place * n_ * n_ + e] = matrix(e / n_, e % n_);
  }

  int n_;
  std::size_t count_ = 1;
  Buffer<T> matrices_;  // each cell's B, then each cell's W, by rows; none for the orthonormal basis itself
};

template <class T>
BasisChange<T>::BasisChange(MeshData<T> const& meshData, FiniteElement<T> const& element, Mass mass)
    : n_(element.size()) {
  FiniteElement<T> const& modal = modalElement<T>(element.cell(), element.degree());
  if (&element == &modal) return;
  if (element.size() != modal.size())
    fail("a conservation law needs all the polynomials of one degree, and no others. Use Taylor, Modal or Lagrange.");
  Dense<T> const reference = modal.functionals().apply(element.tabulate(modal.functionals().points));
  if (element.dependsOnCell()) count_ = meshData.topology()->nearCells();
  matrices_.resize(2 * count_ * n_ * n_);
  onThreads(count_ > 1000, [&](int thread, int threads) {
    for (std::size_t cell = count_ * thread / threads; cell < count_ * (thread + 1) / threads; ++cell) {
      Dense<T> basis = reference;
      CellFrame<T> frame;
      if (element.dependsOnCell()) {
        frame.vertices = verticesOf(meshData, static_cast<Index>(cell));
        // Taylor's reference functions are the orthonormal ones.
        basis = mass != nullptr ? element.basisOn(frame) : product(reference, element.basisOn(frame));
      }
      store(cell, basis);
      if (mass != nullptr)
        basis = projection(basis, mass(frame.vertices), math::abs(simplexDeterminant(frame.vertices)));
      else if (!invert(basis))
        fail("the functions of this basis are not independent.");
      store(count_ + cell, basis);
    }
  });
}

// M has the square of B's condition number. Newton's iteration W += W (I - B W) wins the lost digits back.
template <class T>
Dense<T> BasisChange<T>::projection(Dense<T> const& basis, Dense<T> mass, T const& volume) {
  Eigen::Index const n = basis.rows();
  Dense<T> weighted(n, n);
  for (Eigen::Index e = 0; e < n * n; ++e) weighted(e / n, e % n) = volume * basis(e % n, e / n);
  bool const regular = invert(mass);
  Dense<T> back = product(mass, weighted);
  for (int round = 0; regular && round < 8; ++round) {
    Dense<T> defect = product(basis, back);
    T squares(0);
    for (Eigen::Index e = 0; e < n * n; ++e) {
      T& entry = defect.data()[e];
      entry = (e % (n + 1) == 0 ? T(1) : T(0)) - entry;
      squares += entry * entry;
    }
    Dense<T> const correction = product(back, defect);
    for (Eigen::Index e = 0; e < n * n; ++e) back.data()[e] += correction.data()[e];
    if (squares < math::epsilon<T>()) return back;
  }
  fail(
      "a cell is too thin for Taylor's monomials of this degree: their mass matrix is singular to round-off. Use "
      "Modal.");
}

}  // namespace weft::detail::conservation

// This file converts a cell's coefficients between the basis of the user's space and the orthonormal basis that the
// kernels work in. Both span the same polynomials, so the scheme is the same in every basis.
#pragma once

#include <weft/assembly/integration.hpp>
#include <weft/core/buffer.hpp>
#include <weft/core/compiler.hpp>
#include <weft/method/conservation/batched_mesh.hpp>
#include <weft/method/conservation/lanes.hpp>

#include <algorithm>

namespace weft::detail::conservation {

// Column i of the matrix B holds the space's function i in the orthonormal functions. The space's mass matrix is M =
// |det J| B^T B, so the way back, which is the L2 projection, is W = |det J| M^-1 B^T, the inverse of B.
template <class T>
class BasisChange {
 public:
  // A function that gives the exact mass matrix of the cell with these vertices.
  using Mass = Dense<T> (*)(Dense<T> const&);

  // Loads are integrals against the space's functions. Here they lack the factor |det J|.
  enum Direction {
    ToModes,    // B, from the space's coefficients to the orthonormal ones
    FromModes,  // W
    ToLoads,    // B^T
    FromLoads   // W^T
  };

  // If `mass` is null, W is found by inverting B. This is not collective, and may throw on one rank alone.
  WEFT_COLD BasisChange(MeshData<T> const& meshData, FiniteElement<T> const& element, Mass mass);

  // Converts the coefficients of one cell, which are laid out [function][variable] for m variables.
  template <int m>
  void apply(Direction direction, Index cell, T const* in, T* out) const {
    if (matrices_.empty()) {
      std::copy_n(in, n_ * m, out);
      return;
    }
    bool const back = direction == FromModes || direction == FromLoads;
    std::size_t const first = back ? count_ : 0;
    std::size_t const ofCell = count_ == 1 ? 0 : cell;
    T const* const matrix = matrices_.data() + (first + ofCell) * n_ * n_;
    if (direction == ToModes || direction == FromModes) return multiply<m>(matrix, n_, n_, in, out);
    // The loads take the transposed matrix.
    std::fill_n(out, n_ * m, T(0));
    for (int k = 0; k < n_; ++k)
      for (int e = 0; e < n_ * m; ++e) out[e] += matrix[k * n_ + e / m] * in[k * m + e % m];
  }

 private:
  WEFT_COLD static Dense<T> projection(Dense<T> const& basis, Dense<T> mass, T const& volume);

  void store(std::size_t place, Dense<T> const& matrix) {
    for (int e = 0; e < n_ * n_; ++e) matrices_[place * n_ * n_ + e] = matrix(e / n_, e % n_);
  }

  int n_;                  // the functions of a cell
  std::size_t count_ = 1;  // the cells that have their own matrices, or 1 if the basis is the same on all
  Buffer<T> matrices_;     // each cell's B, then each cell's W, by rows; none for the orthonormal basis itself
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
  constexpr std::size_t fewCells = 1000;  // not worth the threads
  onThreads(count_ > fewCells, [&](int thread, int threads) {
    for (std::size_t cell = count_ * thread / threads; cell < count_ * (thread + 1) / threads; ++cell) {
      Dense<T> basis = reference;
      CellFrame<T> frame;
      if (element.dependsOnCell()) {
        frame.vertices = verticesOf(meshData, static_cast<Index>(cell));
        // Only Taylor has an exact mass matrix, and its reference functions are already the orthonormal ones.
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

// Computes W. M has the square of B's condition number, and Newton's iteration for an inverse, W += W (I - B W), wins
// the lost digits back.
template <class T>
Dense<T> BasisChange<T>::projection(Dense<T> const& basis, Dense<T> mass, T const& volume) {
  Eigen::Index const n = basis.rows();
  Dense<T> weighted(n, n);
  for (Eigen::Index e = 0; e < n * n; ++e) weighted(e / n, e % n) = volume * basis(e % n, e / n);
  bool const regular = invert(mass);
  Dense<T> back = product(mass, weighted);
  constexpr int mostRounds = 8;
  int const rounds = regular ? mostRounds : 0;
  for (int round = 0; round < rounds; ++round) {
    Dense<T> defect = product(basis, back);
    T squares(0);
    for (Eigen::Index e = 0; e < n * n; ++e) {
      T& entry = defect.data()[e];
      bool const onDiagonal = e % (n + 1) == 0;
      entry = (onDiagonal ? T(1) : T(0)) - entry;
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

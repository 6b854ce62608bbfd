// The exact mass matrix of Taylor<k> on a simplex, after Krasnov and Ladonkina. Each scaled coordinate is a bracket
// a + b x + c y + d z in the reference coordinates. The compiler opens the powers of a bracket and integrates the
// monomials, in rational arithmetic, and only the cell's own numbers a, b, c, d are left for run time.
#pragma once

#include <weft/element/taylor.hpp>
#include <weft/symbolic/calculus.hpp>

#include <algorithm>
#include <vector>

namespace weft {
namespace detail {

template <class T>
struct MonomialTerm {
  MultiIndex powers;
  T value;
};

// The terms of (1 + x + y + z)^n, in the first `dim` variables. Each power is a constant expression of its own, which
// keeps it within the compilers' limits.
template <int dim, int n>
inline constexpr symbolic::Polynomial<3, n> openedBracket =
    openedBracket<dim, n - 1> *
    (1 + symbolic::var<0> + (dim > 1 ? 1 : 0) * symbolic::var<1> + (dim > 2 ? 1 : 0) * symbolic::var<2>);
template <int dim>
inline constexpr symbolic::Polynomial<3, 0> openedBracket<dim, 0>{1};

// The integrals of the monomials of degree n over the reference simplex.
template <int dim, int n>
inline constexpr auto monomialIntegrals = [] {
  constexpr ReferenceCell face{Shape::Simplex, dim - 1};
  std::array<MonomialTerm<symbolic::Rational>, polynomialCount(face, n)> integrals{};
  auto* next = integrals.data();
  forEachIndex(face, n, [&](MultiIndex powers) {
    powers[dim - 1] = n - powers[0] - powers[1];
    *next++ = {powers, simplexIntegral(std::span(powers).first(dim))};
  });
  return integrals;
}();

template <class T>
class TaylorMass {
 public:
  template <int dim, int degree>
  static TaylorMass const& of() {
    static TaylorMass const made = []<int... n>(std::integer_sequence<int, n...>) {
      TaylorMass mass({Shape::Simplex, dim}, degree);
      (mass.addIntegrals(monomialIntegrals<dim, n>), ...);
      (mass.addBracket(n, openedBracket<dim, std::min(n, degree)>), ...);
      return mass;
    }(std::make_integer_sequence<int, 2 * degree + 1>{});
    return made;
  }

  // The mass matrix |det J| E^T G E, where column i of E is function i in the reference monomials, and G holds the
  // integrals of their products.
  Dense<T> on(Dense<T> const& vertices) const {
    if (vertices.rows() != cell_.dim || vertices.cols() != cell_.vertexCount())
      fail("the vertices of this cell are ", cell_.vertexCount(), " columns of ", cell_.dim, " coordinates.");
    int const n = static_cast<int>(monomials_.size());
    Dense<W> const corners = converted<W>(vertices);
    Dense<W> const expansion = expand(corners);
    Dense<W> const weighted = product(integrals_, expansion);
    W const volume = math::abs(simplexDeterminant(corners));
    Dense<T> mass(n, n);
    for (int i = 0; i < n; ++i)
      for (int j = 0; j <= i; ++j) {
        W sum(0);
        for (int k = 0; k < n; ++k) sum += expansion(k, i) * weighted(k, j);
        mass(i, j) = mass(j, i) = convert<T, W>(volume * sum);
      }
    return mass;
  }

 private:
  using W = Wider<T>;
  using Terms = std::vector<MonomialTerm<W>>;

  TaylorMass(ReferenceCell cell, int degree)
      : cell_(cell),
        monomials_(gradedIndices(cell, degree)),
        brackets_(degree + 1),
        integrals_(monomials_.size(), monomials_.size()) {}

  static MultiIndex sum(MultiIndex const& a, MultiIndex const& b) { return {a[0] + b[0], a[1] + b[1], a[2] + b[2]}; }

  void addIntegrals(std::span<MonomialTerm<symbolic::Rational> const> integrals) {
    for (auto const& [powers, value] : integrals)
      for (Eigen::Index i = 0; i < integrals_.rows(); ++i)
        for (Eigen::Index j = 0; j < integrals_.cols(); ++j)
          if (sum(monomials_[i], monomials_[j]) == powers) integrals_(i, j) = value.template as<W>();
  }

  template <class Polynomial>
  void addBracket(std::size_t n, Polynomial const& opened) {
    if (n >= brackets_.size()) return;
    for (auto const& term : opened) brackets_[n].push_back({term.powers, term.coefficient.template as<W>()});
  }

  // The matrix E of a cell.
  Dense<W> expand(Dense<W> const& vertices) const {
    Dense<W> reference = zeros<W>(cell_.dim, cell_.dim + 1);
    for (int k = 0; k < cell_.dim; ++k) reference(k, k + 1) = W(1);
    Dense<W> const scaled = taylorCoordinates(cell_, vertices, reference);
    std::array<std::vector<Terms>, 3> opened{brackets_, brackets_, brackets_};
    for (int axis = 0; axis < cell_.dim; ++axis)
      for (int n = 0; n < std::ssize(brackets_); ++n)
        for (auto& [powers, value] : opened[axis][n]) {
          for (int p = powers[0] + powers[1] + powers[2]; p < n; ++p) value *= scaled(axis, 0);
          for (int k = 0; k < cell_.dim; ++k)
            for (int p = 0; p < powers[k]; ++p) value *= scaled(axis, k + 1) - scaled(axis, 0);
        }
    Dense<W> expansion = zeros<W>(integrals_.rows(), integrals_.cols());
    for (Eigen::Index i = 0; i < expansion.cols(); ++i)
      for (auto const& x : opened[0][monomials_[i][0]])
        for (auto const& y : opened[1][monomials_[i][1]])
          for (auto const& z : opened[2][monomials_[i][2]]) {
            auto const row = std::find(monomials_.begin(), monomials_.end(), sum(sum(x.powers, y.powers), z.powers));
            expansion(row - monomials_.begin(), i) += x.value * y.value * z.value;
          }
    return expansion;
  }

  ReferenceCell cell_;
  std::vector<MultiIndex> monomials_;
  std::vector<Terms> brackets_;  // by power
  Dense<W> integrals_;
};

}  // namespace detail

/// The exact mass matrix of `Taylor<degree>` on the simplex whose vertices are the columns of `vertices`. Throws Error
/// if that matrix has another shape, or the cell is flat.
template <CellKind Cell, int degree, RealNumber T = double>
detail::Dense<T> taylorMassMatrix(std::type_identity_t<detail::Dense<T>> const& vertices) {
  static_assert(Cell::affine && Cell::dim == Cell::realDim && degree >= 0,
                "weft: the exact mass matrix is that of a straight simplex of the dimension of space.");
  return detail::TaylorMass<T>::template of<Cell::dim, degree>().on(vertices);
}

}  // namespace weft

// Writes a matrix A, a vector x and the product b as Matrix Market files, for test_matrix_market.py.
#include "grid_problem.hpp"

#include <weft/core/environment.hpp>
#include <weft/io/matrix_market.hpp>

using namespace weft;
using namespace weft::testing;

int main(int argc, char** argv) {
  Environment const environment(argc, argv);
  Problem<> problem(36, stencil(6, 0.1, 1.0));
  problem.fix(rim(6), wave);
  problem.matrix->close();
  saveMatrixMarket("A.mtx", *problem.matrix);

  SystemVector<double> b(problem.layout);
  std::ranges::copy(problem.image(wave), b.values().begin());
  saveMatrixMarket("b.mtx", b);
  SystemVector<std::complex<double>> x(problem.layout);
  for (int i = 0; i < problem.count; ++i) x.values()[i] = {wave(problem.first + i), 1.0 * (problem.first + i)};
  saveMatrixMarket("x.mtx", x);
}

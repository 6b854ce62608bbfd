// The unit square or cube cut at x = 0.45, and a study of convergence on it.
#pragma once

#include <numbers>

#include "example.hpp"

namespace example {

// The part from x = left to right, with cells no wider than h, each cut in two `level` times. Its vertices slide along
// y and z by up to `slide`, so that two parts do not match. Its boundary but for the cut is marked "outer".
template <int dim>
auto slab(double left, double right, double h, int level, double slide) {
  using namespace weft;
  std::array<double, dim> lower{left};
  std::array<double, dim> upper{right};
  std::array<int, dim> cells{};
  std::fill(upper.begin() + 1, upper.end(), 1.0);
  for (int k = 0; k < dim; ++k) cells[k] = static_cast<int>(std::ceil((upper[k] - lower[k]) / h - 1e-9)) << level;
  auto mesh = boxMesh<Simplex<dim>>(lower, upper, cells);
  if constexpr (dim == 2)
    mesh->move(4 * slide * vec(0, Py() * (1 - Py())));
  else
    mesh->move(4 * slide * vec(0, Py() * (1 - Py()), Pz() * (1 - Pz())));
  mesh->mark(boundaryfaces(mesh), "outer", abs(Px() - 0.45) > 1e-9);
  return mesh;
}

// The solution. Its Laplacian is -2π² times itself.
inline auto wave() {
  using namespace weft;
  return sin(std::numbers::pi * Px()) * cos(std::numbers::pi * Py());
}

// Halves the size h, and prints a table, the last error and the last rate. `error` takes the level.
inline void study(double h, int levels, std::function<double(int)> const& error) {
  printRow("h", "L2 error", "rate");
  double last = 0;
  double rate = 0;
  for (int level = 0; level < levels; ++level, h /= 2) {
    double const now = error(level);
    rate = std::log2(last / now);
    level == 0 ? printRow(h, now) : printRow(h, now, rate);
    last = now;
  }
  print("error", last);
  if (levels > 1) print("rate", rate);
}

// The whole of main(). It calls solve<dim, degree>(size, level, the name of a file that it wrote) for the error.
int studyMain(int argc, char** argv, char const* summary, auto const& solve) {
  int dim = 2;
  int degree = 2;
  int levels = 3;
  double size = 0.2;
  return run(argc, argv, summary,
             {{"dim", &dim, "2 or 3", 2, 3},
              {"degree", &degree, "1 to 5, and in 3D to 3", 1, 5},
              {"size", &size, "of the first mesh's cells", 1e-3, 0.4},
              {"levels", &levels, "how many meshes", 1, 10}},
             [&] {
               if (dim == 3 && degree > 3) throw std::invalid_argument("--degree goes to 3 with --dim 3");
               std::string written;
               withConstant<21, 22, 23, 24, 25, 31, 32, 33>(10 * dim + degree, [&]<int n> {
                 study(size, levels,
                       [&](int level) { return solve.template operator()<n / 10, n % 10>(size, level, written); });
               });
               print("wrote", written);
             });
}

}  // namespace example

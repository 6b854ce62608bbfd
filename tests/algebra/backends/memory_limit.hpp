// A matrix with large factors, and a limit on memory under which to solve with it.
#pragma once

#include "algebra/grid_problem.hpp"

#include <catch2/catch.hpp>

#include <sys/resource.h>
#include <unistd.h>

#include <fstream>

namespace weft::testing {

// While it lives, this process can map only so many more bytes.
class MemoryLimit {
 public:
  explicit MemoryLimit(double bytes) {
    double pages = 0;
    std::ifstream("/proc/self/statm") >> pages;
    getrlimit(RLIMIT_AS, &before_);
    rlimit const lowered{static_cast<rlim_t>(pages * static_cast<double>(sysconf(_SC_PAGESIZE)) + bytes),
                         before_.rlim_max};
    setrlimit(RLIMIT_AS, &lowered);
  }
  MemoryLimit(MemoryLimit const&) = delete;
  MemoryLimit& operator=(MemoryLimit const&) = delete;
  ~MemoryLimit() { setrlimit(RLIMIT_AS, &before_); }

 private:
  rlimit before_{};
};

// The seven-point stencil on n by n by n nodes, with a shift. It is symmetric if there is no wind.
inline auto cubeStencil(int n, double wind = 0) {
  return [=](int i) {
    Problem<>::Row row{{i, 0.5}};
    for (int const stride : {1, n, n * n})
      for (int const j : {i - stride, i + stride}) {
        if (j < 0 || j / (stride * n) != i / (stride * n)) continue;
        double const coupling = j < i ? 1 + wind : 1;
        row[j] = -coupling;
        row[i] += coupling;
      }
    return row;
  };
}

// Leaves the last rank `bytes` of memory, which suffice for an iteration and not for the factors.
inline void checkRefusalOfFactors(Problem<>& problem, double bytes) {
  Communicator const& comm = problem.layout->map.communicator();
  SolverOptions const iteration{.solver = Solver::BiCGStab, .preconditioner = Preconditioner::Jacobi};
  CHECK(problem.error(wave, iteration) < 1e-6);
  MemoryLimit const limit(comm.rank() == comm.size() - 1 ? bytes : 1e12);
  CHECK_THROWS_WITH(problem.error(wave, {.maxIterations = 1}),
                    Catch::Contains("stopped after 1 iterations") && Catch::Contains("ulimit") &&
                        Catch::Contains("Direct was tried next, but the factors of the matrix are too large"));
  CHECK(problem.error(wave, iteration) < 1e-6);
}

}  // namespace weft::testing

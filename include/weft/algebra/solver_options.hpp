// What a user may ask of a linear solve, and what it reports.
#pragma once

#include <weft/core/numbers/math.hpp>

#include <cmath>
#include <string>

namespace weft {

enum class Solver { Automatic, Direct, CG, GMRES, BiCGStab, MINRES };
enum class Preconditioner { Automatic, None, Jacobi, Incomplete, BlockJacobi, ASM, GASM, Multigrid, FieldSplit };
enum class SubdomainSolver { Automatic, Direct, Incomplete, Multigrid };

namespace detail {
// The default is the number just below 1e-10. So it stays a plain double that a program can read and scale, and yet
// differs from a 1e-10 that the program writes, which must be obeyed in every numeric type.
inline constexpr double defaultTolerance = 0x1.b7cdfd9d7bdbap-34;
static_assert(defaultTolerance < 1e-10 && defaultTolerance > 0.999999999999999e-10);
}  // namespace detail

struct SolverOptions {
  Solver solver = Solver::Automatic;
  Preconditioner preconditioner = Preconditioner::Automatic;
  double rtol = detail::defaultTolerance;  // the default scales with the numeric type
  int maxIterations = 10000;
  std::string petsc{};                                           // such as "-pc_type gamg -ksp_monitor"
  SubdomainSolver subdomainSolver = SubdomainSolver::Automatic;  // of BlockJacobi, ASM and GASM
  int overlap = 1;                                               // of ASM and GASM, in layers of the matrix's graph
  bool useInitialGuess = false;                                  // iterate from the solution's values, not from zero

  bool operator==(SolverOptions const&) const = default;
};

struct SolveReport {
  int iterations = 0;
  double residual = 0;  // relative, and computed from the solution
  std::string method{};
};

namespace detail {

inline char const* nameOf(Solver solver) {
  constexpr char const* names[] = {"Automatic", "Direct", "CG", "GMRES", "BiCGStab", "MINRES"};
  return names[static_cast<int>(solver)];
}

inline char const* nameOf(Preconditioner preconditioner) {
  constexpr char const* names[] = {"Automatic", "None", "Jacobi",    "Incomplete", "BlockJacobi",
                                   "ASM",       "GASM", "Multigrid", "FieldSplit"};
  return names[static_cast<int>(preconditioner)];
}

template <class T>
double roundOff() {
  return convert<double>(math::epsilon<T>());
}

// The default asks for the same share of T's digits as of double's.
template <class T>
double toleranceFor(double rtol) {
  if (rtol != defaultTolerance) return rtol;
  return std::pow(rtol, std::log(roundOff<T>()) / std::log(roundOff<double>()));
}

}  // namespace detail
}  // namespace weft

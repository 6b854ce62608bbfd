// This header gives Decomposition: a problem as subdomains, each with its own mesh and forms, and its solution by the
// mortar or the three-field method. Schwarz's iterations on it are in schwarz.hpp.
//
// In decomposition/, subdomains.hpp finds the neighbours, interfaces.hpp and overlap.hpp how they meet, and
// equations.hpp writes each method's equations into the system of block_system.hpp.
#pragma once

#include <weft/core/compiler.hpp>
#include <weft/method/decomposition/equations.hpp>

#include <algorithm>
#include <exception>
#include <numeric>
#include <vector>

namespace weft {

/// A linear problem that is given subdomain by subdomain. Each subdomain lives on one rank, and their meshes need not
/// match. `T` is the scalar type of the forms.
template <Number T = double>
class Decomposition {
 public:
  /// A decomposition with no subdomain yet, over the ranks of `comm`.
  explicit Decomposition(Communicator comm = Communicator::world()) : comm_(std::move(comm)) {}

  /// The numbers, out of 0 to `count` - 1, of the subdomains that fall to this rank in an even share. If there are
  /// fewer subdomains than ranks, rank 0 still has one.
  std::vector<int> share(int count) const {
    auto const first = [&](int rank) {
      return static_cast<int>((std::int64_t{count} * rank + comm_.size() - 1) / comm_.size());
    };
    std::vector<int> numbers(std::max(first(comm_.rank() + 1) - first(comm_.rank()), 0));
    std::iota(numbers.begin(), numbers.end(), first(comm_.rank()));
    return numbers;
  }

  /// The sum over the ranks of each one's `own` figure, such as the integrals over its subdomains. Collective.
  template <class Figure>
  Figure sum(Figure const& own) const {
    return detail::sumOver(comm_, own);
  }

  /// Adds one subdomain of this rank, whose mesh is on `Communicator::self()`. The decomposition shares the forms'
  /// matrix and vector, and the values of `u`. A mistake here is thrown on all ranks by the first collective call.
  /// @param a The assembled form of the subdomain's equation, with its conditions on the whole domain's boundary and
  /// nothing for the interface.
  /// @param l The right-hand side.
  /// @param u The function that takes the solution.
  /// @param interface The faces of the subdomain's boundary that are not on the whole domain's.
  template <FiniteElementFunction F, class MeshT, detail::Over over>
  void add(BilinearForm<T> const& a, LinearForm<T> const& l, F const& u, Range<MeshT, over> const& interface) {
    static_assert(over == detail::Over::Faces || over == detail::Over::BoundaryFaces,
                  "weft: a subdomain's interface is a range of faces.");
    static_assert(
        !F::Space::severalMeshes && !F::isComponent && (F::factor == detail::allFactors || F::Space::nFactors == 1),
        "weft: a subdomain's solution is a whole function of a space on one mesh.");
    try {
      accept({a.matrix(), l.vector(), u.handle(), interface.selection().owned()}, *interface.mesh()->topology());
    } catch (Error const&) {
      if (!firstError_) firstError_ = std::current_exception();
    }
  }

  /// Solves one system for all subdomains, joined by Lagrange multipliers on one side of each interface, and writes
  /// each subdomain's solution. Collective. Throws `Error` if the subdomains overlap or leave a gap, and `SolveError`
  /// if the solve with these `options` fails. Each solution is then as it was.
  SolveReport solveMortar(SolverOptions const& options = {}) const {
    return solveWhole(&Equations::mortar, "the mortar method", options);
  }
  /// The same as `solveMortar`, by the three-field method: both sides of an interface have multipliers, which tie them
  /// to a common trace. Collective.
  SolveReport solveThreeField(SolverOptions const& options = {}) const {
    return solveWhole(&Equations::threeField, "the three-field method", options);
  }

 private:
  template <Number>
  friend class Schwarz;
  using Equations = detail::decomposition::Equations<T>;
  using Interfaces = detail::decomposition::Interfaces<T>;

  // Checks a subdomain and keeps it.
  WEFT_COLD void accept(detail::decomposition::SubdomainProblem<T> problem, detail::Topology const& topology) {
    using detail::fail;
    auto const& space = problem.solution.space();
    if (space.communicator().size() > 1) fail("a subdomain lives on one rank. Make its mesh on Communicator::self().");
    if (problem.matrix->isMatrixFree())
      fail("a subdomain is factorised, so its form must be assembled. Leave _storage out.");
    if (problem.matrix->rowLayout() != space.layout() || problem.matrix->columnLayout() != space.layout() ||
        problem.load->layout() != space.layout() || &topology != &space.field(0).topology())
      fail("a subdomain's forms, solution and interface must belong to one space and its mesh.");
    for (detail::Index const face : problem.interface)
      if (topology.neighbour(face).cell >= 0)
        fail("a subdomain's interface is a part of its boundary, and this one has an interior face.");
    problems_.push_back(std::move(problem));
  }

  // Collective. This is where an error of `add` reaches all ranks.
  detail::decomposition::Subdomains<T> subdomains() const {
    detail::throwOnAll(comm_, firstError_);
    return {comm_, problems_};
  }

  // Solves the equations that `method` writes as one system. `name` is for messages.
  WEFT_COLD SolveReport solveWhole(void (Equations::*method)(Interfaces&), char const* name,
                                   SolverOptions const& options) const {
    using namespace detail;
    auto const all = subdomains();
    Interfaces interfaces(all);
    if (!interfaces.obstacle.empty())
      fail(name, " needs subdomains that meet face to face, but ", interfaces.obstacle, '.');
    decomposition::BlockSystem<T> system(all);
    (Equations(system, Equations::Order::AllAtOnce).*method)(interfaces);
    auto [b, z] = system.data();
    auto const fixed = meshing::positionsOf(system.fixed());
    system.whole->fix(fixed, meshing::gatherRows(z, fixed));
    SolveReport report = system.whole->solve(b, z, options);
    system.store(z);
    return report;
  }

  Communicator comm_;
  std::vector<detail::decomposition::SubdomainProblem<T>> problems_;
  std::exception_ptr firstError_;  // of `add` on this rank
};

}  // namespace weft

// Decomposition: a problem as subdomains, each with its own mesh and forms, and its solution by the mortar or the
// three-field method. Schwarz's iterations are in schwarz.hpp.
#pragma once

#include <weft/core/compiler.hpp>
#include <weft/method/decomposition/equations.hpp>

#include <algorithm>
#include <vector>

namespace weft {

template <Number T = double>
class Decomposition {
 public:
  explicit Decomposition(Communicator comm = Communicator::world()) : comm_(std::move(comm)) {}

  // This rank's even share of so many subdomains. If there are too few, rank 0 still has one.
  std::vector<int> share(int count) const {
    auto const first = [&](int rank) {
      return static_cast<int>((std::int64_t{count} * rank + comm_.size() - 1) / comm_.size());
    };
    std::vector<int> numbers(std::max(first(comm_.rank() + 1) - first(comm_.rank()), 0));
    std::iota(numbers.begin(), numbers.end(), first(comm_.rank()));
    return numbers;
  }

  // Collective. The sum of each rank's figure, such as the integrals over its subdomains.
  template <class Figure>
  Figure sum(Figure const& own) const {
    return detail::sumOver(comm_, own);
  }

  // One subdomain of this rank, on Communicator::self(). The forms hold its equation and its conditions on the whole
  // domain's boundary, and nothing for `interface`, which is the rest of its boundary. It shares the forms' matrix and
  // vector, and u's values. A mistake here is reported by the first collective call.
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
      if (!diagnostic_) diagnostic_ = std::current_exception();
    }
  }

  // Collective. They solve one system for all subdomains, which must not overlap. If they throw, each u is as it was.
  SolveReport solveMortar(SolverOptions const& options = {}) const {
    return solveWhole(&Equations::mortar, "the mortar method", options);
  }
  SolveReport solveThreeField(SolverOptions const& options = {}) const {
    return solveWhole(&Equations::threeField, "the three-field method", options);
  }

 private:
  template <Number>
  friend class Schwarz;
  using Equations = detail::decomposition::Equations<T>;
  using Interfaces = detail::decomposition::Interfaces<T>;

  WEFT_COLD void accept(detail::decomposition::Problem<T> problem, detail::Topology const& topology) {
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

  detail::decomposition::Subdomains<T> subdomains() const {
    detail::throwOnAll(comm_, diagnostic_);
    return {comm_, problems_};
  }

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
  std::vector<detail::decomposition::Problem<T>> problems_;
  std::exception_ptr diagnostic_;
};

}  // namespace weft

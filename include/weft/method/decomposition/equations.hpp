// This file writes the equations of each decomposition method into a BlockSystem.
//
// A_i u_i = b_i is the user's problem on subdomain i, with no flux through its interface. The multiplier λ_ij is the
// flux of u_i through the faces of i against j, along their outward normal. It lies in the Mortar space on those faces,
// whose test functions are called μ. With multipliers, the subdomain's equation is A_i u_i - Σ_j ∫ λ_ij v = b_i.
#pragma once

#include <weft/core/compiler.hpp>
#include <weft/method/decomposition/block_system.hpp>
#include <weft/method/decomposition/interfaces.hpp>
#include <weft/method/decomposition/overlap.hpp>

#include <algorithm>
#include <array>
#include <functional>
#include <map>
#include <optional>
#include <tuple>
#include <vector>

namespace weft::detail::decomposition {

// Each public member but robinCoefficient builds one method's whole system. All of them are collective.
template <class T>
class Equations {
 public:
  using R = RealOf<T>;
  // Whether the system is solved as one, or by sweeps in which neighbours go at the same time or take turns.
  enum class Order { AllAtOnce, Additive, Multiplicative };

  WEFT_COLD Equations(BlockSystem<T>& system, Order order) : system_(system), all_(system.all), order_(order) {}

  // For subdomains that overlap. With w the interpolant of the neighbours' solutions, the rows of the interface are u =
  // w. With a Robin coefficient p and the interface's mass matrix M they are (A + p M)(u - w) = 0, which is Robin's
  // condition with the flux that the form itself gives to w.
  WEFT_COLD void overlapping(std::optional<T> const& robin) {
    colour([&](int i) { return all_.near(i); });
    Overlap<T> overlap(all_);
    build([&](int i) { beginSubdomain(i, stageOf(i)); }, [&](int i) { addOverlapping(overlap, i, robin); });
  }

  // The mortar method (Bernardi, Maday and Patera). One side of each interface has multipliers, and ∫ μ (u_i - u_j) =
  // 0. Solved all at once, that side is the finer one. As an iteration it is Dirichlet-Neumann, and that side is the
  // one that goes first.
  WEFT_COLD void mortar(Interfaces<T>& interfaces) {
    interfaces_ = &interfaces;
    colour([&](int i) { return interfaces.neighbours(i); });
    // Whether i has the multipliers of its interface with j. A side needs whole faces for that. If both have them, the
    // number of faces decides where the system is solved all at once, and after that the lower colour.
    auto const carries = [&](int i, int j) {
      auto const standing = [&](int a, int b) {
        auto const& side = interfaces.side(a, b);
        std::size_t const fineness = order_ == Order::AllAtOnce ? side.faces.size() : 0;
        return std::tuple(side.whole && !side.faces.empty(), fineness, -colours_[a]);
      };
      return standing(i, j) > standing(j, i);
    };
    auto const declare = [&](int i) {
      beginSubdomain(i, stageOf(i));
      for (int const j : interfaces.neighbours(i))
        if (carries(i, j)) declareOn({Key::Multiplier, i, j});
    };
    build(declare, [&](int i) {
      system_.add(u(i), u(i), formOf(i), T(1));
      for (int const j : interfaces.neighbours(i)) {
        if (carries(i, j)) {
          Key const lambda = flux(i, j);
          couple(u(i), lambda, lambda, T(-1));
          couple(lambda, u(i), lambda, T(-1));
          couple(lambda, u(j), lambda, T(1));
        } else {
          couple(u(i), flux(j, i), flux(j, i), T(1));
        }
      }
    });
  }

  // Robin-Robin without overlap: ∫ μ (λ_ij + p u_i) = ∫ μ (-λ_ji + p u_j), as by Gander, Japhet, Maday and Nataf for
  // meshes that do not match. The rows are divided by -p.
  WEFT_COLD void robin(Interfaces<T>& interfaces, T const& p) {
    interfaces_ = &interfaces;
    colour([&](int i) { return interfaces.neighbours(i); });
    build([&](int i) { beginWithFluxes(i, stageOf(i)); },
          [&](int i) {
            system_.add(u(i), u(i), formOf(i), T(1));
            for (int const j : interfaces.neighbours(i)) {
              Key const lambda = flux(i, j);
              couple(u(i), lambda, lambda, T(-1));
              couple(lambda, lambda, lambda, T(-1) / p);
              couple(lambda, u(i), lambda, T(-1));
              couple(lambda, flux(j, i), lambda, T(-1) / p);
              couple(lambda, u(j), lambda, T(1));
            }
          });
  }

  // The three-field method (Brezzi and Marini). Each interface has a trace φ on its coarser side, with ∫ μ (u_i - φ) =
  // 0 on both sides, and ∫ (λ_ij + λ_ji) χ = 0 for all traces χ.
  //
  // As an iteration it is Neumann-Neumann, in four stages. Dirichlet's problems give u and λ. The jump ρ of the flux is
  // projected on the traces. It drives Neumann's problems for the corrections ψ_i. Then φ changes by -(ψ_i + ψ_j) / 4.
  WEFT_COLD void threeField(Interfaces<T>& interfaces) {
    interfaces_ = &interfaces;
    build([&](int i) { declareThreeField(i); }, [&](int i) { addThreeField(i); });
  }

  // An estimate of the best Robin coefficient, which is the geometric mean of the highest and the lowest frequency that
  // an interface carries. The highest is the ratio of the diagonals of the form and of the interface's mass matrix. The
  // lowest is less by the number of nodes across the subdomain, size^(1 / dim). The subdomains' estimates are then
  // averaged geometrically.
  WEFT_COLD T robinCoefficient() const {
    std::array<double, 2> sums{};  // of the logarithms of the estimates, and of their number
    for (int const i : all_.numbers) {
      auto const flags = Overlap<T>(all_).onInterface(i);
      auto const diagonal = [&](std::vector<Entry<T>> const& entries) {
        double sum = 0;
        for (auto const& [row, column, value] : entries)
          sum += row == column.index && flags[row] != 0 ? magnitude(value) : 0;
        return sum;
      };
      if (all_[i].interface.empty()) continue;
      sums[0] += std::log(diagonal(formOf(i)) / diagonal(interfaceMass(i))) -
                 std::log(all_[i].size()) / (2 * all_[i].faceDim() + 2);
      sums[1] += 1;
    }
    sumEach(all_.comm, std::span<double>(sums));
    return convert<T>(std::exp(sums[0] / std::max(sums[1], 1.0)));
  }

 private:
  using PerSubdomain = std::function<void(int)>;

  // The stages of a Neumann-Neumann sweep.
  enum Stage { DirichletStage, JumpStage, NeumannStage, TraceStage };

  static Key u(int i) { return {Key::Solution, i}; }
  static Key flux(int i, int j) { return {Key::Multiplier, i, j}; }
  int stageOf(int i) const { return order_ == Order::Multiplicative ? colours_[i] : 0; }

  // Calls `declare` and then `fill` for each subdomain of this rank, with the system's collective steps after each.
  WEFT_COLD void build(PerSubdomain const& declare, PerSubdomain const& fill) {
    collectively(all_.comm, [&] { std::for_each(all_.numbers.begin(), all_.numbers.end(), declare); });
    system_.number();
    collectively(all_.comm, [&] { std::for_each(all_.numbers.begin(), all_.numbers.end(), fill); });
    system_.close();
  }

  // Colours the subdomains greedily, so that neighbours differ. Every rank finds the same colours.
  WEFT_COLD void colour(std::function<std::vector<int>(int)> const& neighbours) {
    std::vector<std::array<int, 2>> pairs;
    for (int const i : all_.numbers)
      for (int const j : neighbours(i))
        if (j < i) pairs.push_back({i, j});
    std::vector<std::vector<int>> earlier(all_.count());
    for (auto const& [i, j] : gatherAll(all_.comm, std::move(pairs))) earlier[i].push_back(j);
    colours_.assign(all_.count(), 0);
    for (int i = 0; i < all_.count(); ++i)
      while (std::any_of(earlier[i].begin(), earlier[i].end(), [&](int j) { return colours_[j] == colours_[i]; }))
        ++colours_[i];
  }

  // These declare the solution of i in a new local problem, the second with its multipliers.
  void beginSubdomain(int i, int stage) {
    if (order_ != Order::AllAtOnce) system_.addBlock(i, stage);
    system_.declare(u(i), all_[i].size());
  }
  void beginWithFluxes(int i, int stage) {
    beginSubdomain(i, stage);
    for (int const j : interfaces_->neighbours(i)) declareOn(flux(i, j));
  }
  void declareOn(Key key) { system_.declare(key, regionOf(key).size()); }

  // The mesh and the space of a function.
  Region<R> const& regionOf(Key key) const {
    return key.neighbour < 0 ? all_[key.subdomain] : interfaces_->multipliers(key.subdomain, key.neighbour);
  }

  // Adds `factor` times the integrals of the test functions of `row` times the basis functions of `column`, over the
  // faces that carry the function `over`.
  WEFT_COLD void couple(Key row, Key column, Key over, T const& factor, bool localOnly = false) {
    auto const& meshData = regionOf(over).meshData;
    Selection const cells = selectionOf(*meshData, meshData->topology()->cell().dim,
                                        meshing::firstNumbers(meshData->topology()->ownedCells()));
    system_.add(row, column, massEntries<T>(regionOf(row), regionOf(column), meshData, cells), factor, localOnly);
  }

  // The entries of the user's matrix A_i.
  WEFT_COLD std::vector<Entry<T>> formOf(int i) const {
    auto const& rows = all_.problem(i).matrix->edit();
    std::vector<Entry<T>> entries;
    for (Index row = 0; row < all_[i].size(); ++row)
      forEachEntry(rows, all_[i].size(), row,
                   [&](Index column, T const& a) { entries.push_back({row, {0, column}, a}); });
    return entries;
  }

  std::vector<Entry<T>> interfaceMass(int i) const {
    return massEntries<T>(all_[i], all_[i], all_[i].meshData,
                          selectionOf(*all_[i].meshData, all_[i].faceDim(), all_[i].interface));
  }

  // The function of this kind on the interface of i and j, which the side with fewer faces carries.
  Key onCoarserSide(Key::Kind kind, int i, int j) const {
    bool const own =
        std::pair(interfaces_->side(i, j).faces.size(), i) < std::pair(interfaces_->side(j, i).faces.size(), j);
    return own ? Key{kind, i, j} : Key{kind, j, i};
  }

  WEFT_COLD void declareThreeField(int i) {
    bool const iterates = order_ != Order::AllAtOnce;
    beginWithFluxes(i, DirichletStage);
    if (iterates) {
      system_.addBlock(i, NeumannStage);
      system_.declare({Key::Correction, i}, all_[i].size());
    }
    for (int const j : interfaces_->neighbours(i)) {
      if (onCoarserSide(Key::Trace, i, j).subdomain != i) continue;
      if (iterates) {
        system_.addBlock(i, JumpStage);
        declareOn({Key::FluxJump, i, j});
        system_.addBlock(i, TraceStage);
      }
      declareOn({Key::Trace, i, j});
    }
  }

  WEFT_COLD void addThreeField(int i) {
    bool const iterates = order_ != Order::AllAtOnce;
    Key const psi{Key::Correction, i};
    system_.add(u(i), u(i), formOf(i), T(1));
    if (iterates) system_.add(psi, psi, formOf(i), T(1));
    for (int const j : interfaces_->neighbours(i)) {
      Key const lambda = flux(i, j);
      Key const phi = onCoarserSide(Key::Trace, i, j);
      Key const rho = onCoarserSide(Key::FluxJump, i, j);
      couple(u(i), lambda, lambda, T(-1));
      couple(lambda, u(i), lambda, T(-1));
      couple(lambda, phi, lambda, T(1));
      if (iterates) couple(psi, rho, rho, T(-1));

      // The side that carries the trace writes its rows.
      if (phi.subdomain != i) continue;
      for (Key const side : {lambda, flux(j, i)}) couple(iterates ? rho : phi, side, side, T(1));
      if (!iterates) continue;
      couple(rho, rho, rho, T(-1));
      couple(phi, psi, phi, T(1));
      couple(phi, {Key::Correction, j}, phi, T(1));
      // The equation of φ is ψ_i + ψ_j = 0, and its local problem alone has the matrix 4 M.
      couple(phi, phi, phi, T(4), true);
    }
  }

  // The rows of subdomain i for `overlapping`. `inner` has the rows that keep the user's equation. `outer` has those of
  // the interface, which are applied to u - w.
  WEFT_COLD void addOverlapping(Overlap<T>& overlap, int i, std::optional<T> const& robin) {
    auto const isFixed = [&](Index k) { return all_.problem(i).matrix->conditions().fixedValue(k) != nullptr; };
    auto onInterface = overlap.onInterface(i);
    std::vector<Entry<T>> inner;
    std::vector<Entry<T>> outer;
    for (Index k = 0; k < all_[i].size(); ++k) {
      if (isFixed(k)) onInterface[k] = 0;
      if (onInterface[k] == 0) continue;
      system_.homogeneousRows.push_back(system_.start(u(i)) + k);
      if (!robin) outer.push_back({k, {0, k}, T(1)});
    }
    for (auto const& entry : formOf(i)) {
      if (onInterface[entry.row] == 0)
        inner.push_back(entry);
      else if (robin)
        outer.push_back(entry);
    }
    if (robin) {
      for (auto const& entry : interfaceMass(i))
        if (onInterface[entry.row] != 0) outer.push_back({entry.row, entry.column, *robin * entry.value});
    }
    system_.add(u(i), u(i), inner, T(1));

    // Where no neighbour has a value, w is the subdomain's own. Then u - w is zero, and the entry is kept for the local
    // problem only.
    std::vector<char> wanted(onInterface.size());
    for (auto const& entry : outer) wanted[entry.column.index] = isFixed(entry.column.index) ? 0 : 1;
    auto const sources = overlap.sources(i, wanted, onInterface);
    std::map<int, std::vector<Entry<T>>> bySubdomain;
    for (auto const& entry : outer) {
      auto const source = sources.find(entry.column.index);
      system_.add(u(i), u(i), {entry}, T(1), source == sources.end());
      if (source == sources.end()) continue;
      for (auto const& [column, weight] : source->second.weights)
        bySubdomain[source->second.subdomain].push_back({entry.row, {0, column}, entry.value * weight});
    }
    for (auto const& [j, entries] : bySubdomain) system_.add(u(i), u(j), entries, T(-1));
  }

  BlockSystem<T>& system_;
  Subdomains<T> const& all_;
  Order order_;
  Interfaces<T>* interfaces_ = nullptr;  // of the method that is being built, if it has no overlap
  std::vector<int> colours_;             // of all subdomains
};

}  // namespace weft::detail::decomposition

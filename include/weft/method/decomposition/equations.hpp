// The equations of each method, written into a BlockSystem. A_i u_i = b_i is the user's problem, with no flux through
// its interface. Multipliers λ_ij are fluxes out of i, in the Mortar space on its faces against j, with test functions
// μ.
#pragma once

#include <weft/core/compiler.hpp>
#include <weft/method/decomposition/block_system.hpp>
#include <weft/method/decomposition/interfaces.hpp>
#include <weft/method/decomposition/overlap.hpp>

#include <algorithm>
#include <functional>
#include <vector>

namespace weft::detail::decomposition {

// All members are collective.
template <class T>
class Equations {
 public:
  using R = RealOf<T>;
  enum class Order { AllAtOnce, Additive, Multiplicative };

  WEFT_COLD Equations(BlockSystem<T>& system, Order order) : system_(system), all_(system.all), order_(order) {}

  // With w the interpolant of the neighbours, the interface's rows are u = w, or with a Robin coefficient p,
  // (A + p M)(u - w) = 0. That is Robin's condition with the flux that the form itself gives to w.
  WEFT_COLD void overlapping(std::optional<T> const& robin) {
    colour([&](int i) { return all_.near(i); });
    Overlap<T> overlap(all_);
    build([&](int i) { beginSubdomain(i, stageOf(i)); }, [&](int i) { addOverlapping(overlap, i, robin); });
  }

  // One side of each interface has multipliers, and ∫ μ (u_i - u_j) = 0. This is the mortar method, whose multipliers
  // are on the finer side. As an iteration it is Dirichlet-Neumann, and that side is the one that goes first.
  WEFT_COLD void mortar(Interfaces<T>& interfaces) {
    interfaces_ = &interfaces;
    colour([&](int i) { return interfaces.neighbours(i); });
    auto const carries = [&](int i, int j) {
      auto const standing = [&](int a, int b) {
        auto const& side = interfaces.side(a, b);
        return std::tuple(side.whole && !side.faces.empty(), order_ == Order::AllAtOnce ? side.faces.size() : 0,
                          -colours_[a]);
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
        Key const lambda = carries(i, j) ? flux(i, j) : flux(j, i);
        couple(u(i), lambda, lambda, T(carries(i, j) ? -1 : 1));
        if (carries(i, j)) couple(lambda, u(i), lambda, T(-1)), couple(lambda, u(j), lambda, T(1));
      }
    });
  }

  // ∫ μ (λ_ij + p u_i) = ∫ μ (-λ_ji + p u_j), as by Gander, Japhet, Maday and Nataf for meshes that do not match.
  WEFT_COLD void robin(Interfaces<T>& interfaces, T const& p) {
    interfaces_ = &interfaces;
    colour([&](int i) { return interfaces.neighbours(i); });
    build([&](int i) { beginWithFluxes(i, stageOf(i)); },
          [&](int i) {
            system_.add(u(i), u(i), formOf(i), T(1));
            for (int const j : interfaces.neighbours(i)) {
              Key const lambda = flux(i, j);
              couple(u(i), lambda, lambda, T(-1));
              couple(lambda, lambda, lambda, T(-1) / p), couple(lambda, u(i), lambda, T(-1));
              couple(lambda, flux(j, i), lambda, T(-1) / p), couple(lambda, u(j), lambda, T(1));
            }
          });
  }

  // A trace φ on the coarser side, with ∫ μ (u_i - φ) = 0 on both sides and ∫ (λ_ij + λ_ji) χ = 0 for all traces χ.
  // This is the three-field method. As an iteration it is Neumann-Neumann: after Dirichlet's problems, the jump ρ of
  // the flux drives Neumann's problems for ψ_i, and φ changes by -(ψ_i + ψ_j) / 4.
  WEFT_COLD void threeField(Interfaces<T>& interfaces) {
    interfaces_ = &interfaces;
    bool const iterates = order_ != Order::AllAtOnce;
    auto const on = [&](Key::Kind kind, int i, int j) {
      bool const own =
          std::pair(interfaces.side(i, j).faces.size(), i) < std::pair(interfaces.side(j, i).faces.size(), j);
      return own ? Key{kind, i, j} : Key{kind, j, i};
    };
    auto const declare = [&](int i) {
      beginWithFluxes(i, 0);
      if (iterates) system_.addBlock(i, 2), system_.declare({Key::Correction, i}, all_[i].size());
      for (int const j : interfaces.neighbours(i)) {
        if (on(Key::Trace, i, j).subdomain != i) continue;
        if (iterates) system_.addBlock(i, 1), declareOn({Key::FluxJump, i, j}), system_.addBlock(i, 3);
        declareOn({Key::Trace, i, j});
      }
    };
    build(declare, [&](int i) {
      Key const psi{Key::Correction, i};
      system_.add(u(i), u(i), formOf(i), T(1));
      if (iterates) system_.add(psi, psi, formOf(i), T(1));
      for (int const j : interfaces.neighbours(i)) {
        Key const lambda = flux(i, j);
        Key const phi = on(Key::Trace, i, j);
        Key const rho = on(Key::FluxJump, i, j);
        couple(u(i), lambda, lambda, T(-1));
        couple(lambda, u(i), lambda, T(-1)), couple(lambda, phi, lambda, T(1));
        if (iterates) couple(psi, rho, rho, T(-1));
        if (phi.subdomain != i) continue;
        for (Key const side : {lambda, flux(j, i)}) couple(iterates ? rho : phi, side, side, T(1));
        if (!iterates) continue;
        couple(rho, rho, rho, T(-1));
        couple(phi, psi, phi, T(1)), couple(phi, {Key::Correction, j}, phi, T(1));
        couple(phi, phi, phi, T(4), true);
      }
    });
  }

  // The geometric mean of the highest and the lowest frequency that the interfaces carry, as the forms weigh them.
  WEFT_COLD T robinCoefficient() const {
    std::array<double, 2> sums{};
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
  using Step = std::function<void(int)>;

  static Key u(int i) { return {Key::Solution, i}; }
  static Key flux(int i, int j) { return {Key::Multiplier, i, j}; }
  int stageOf(int i) const { return order_ == Order::Multiplicative ? colours_[i] : 0; }

  WEFT_COLD void build(Step const& declare, Step const& fill) {
    collectively(all_.comm, [&] { std::for_each(all_.numbers.begin(), all_.numbers.end(), declare); });
    system_.number();
    collectively(all_.comm, [&] { std::for_each(all_.numbers.begin(), all_.numbers.end(), fill); });
    system_.close();
  }

  // Greedily, so that neighbours differ.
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

  void beginSubdomain(int i, int stage) {
    if (order_ != Order::AllAtOnce) system_.addBlock(i, stage);
    system_.declare(u(i), all_[i].size());
  }
  void beginWithFluxes(int i, int stage) {
    beginSubdomain(i, stage);
    for (int const j : interfaces_->neighbours(i)) declareOn(flux(i, j));
  }
  void declareOn(Key key) { system_.declare(key, regionOf(key).size()); }

  Region<R> const& regionOf(Key key) const {
    return key.neighbour < 0 ? all_[key.subdomain] : interfaces_->multipliers(key.subdomain, key.neighbour);
  }

  // Adds the integral of the product of two functions, over the faces that carry a third.
  WEFT_COLD void couple(Key row, Key column, Key over, T const& factor, bool localOnly = false) {
    auto const& meshData = regionOf(over).meshData;
    Selection const cells = selectionOf(*meshData, meshData->topology()->cell().dim,
                                        meshing::firstNumbers(meshData->topology()->ownedCells()));
    system_.add(row, column, massEntries<T>(regionOf(row), regionOf(column), meshData, cells), factor, localOnly);
  }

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

  WEFT_COLD void addOverlapping(Overlap<T>& overlap, int i, std::optional<T> const& robin) {
    auto const isFixed = [&](Index k) { return all_.problem(i).matrix->conditions().fixedValue(k) != nullptr; };
    auto onInterface = overlap.onInterface(i);
    std::vector<Entry<T>> inner;
    std::vector<Entry<T>> outer;
    for (Index k = 0; k < all_[i].size(); ++k) {
      if (isFixed(k)) onInterface[k] = 0;
      if (onInterface[k] != 0) system_.homogeneousRows.push_back(system_.start(u(i)) + k);
      if (onInterface[k] != 0 && !robin) outer.push_back({k, {0, k}, T(1)});
    }
    for (auto const& entry : formOf(i))
      if (onInterface[entry.row] == 0 || robin) (onInterface[entry.row] == 0 ? inner : outer).push_back(entry);
    for (auto const& entry : robin ? interfaceMass(i) : std::vector<Entry<T>>())
      if (onInterface[entry.row] != 0) outer.push_back({entry.row, entry.column, *robin * entry.value});
    system_.add(u(i), u(i), inner, T(1));

    // Where no neighbour has a value, w is the subdomain's own.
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
  Interfaces<T>* interfaces_ = nullptr;
  std::vector<int> colours_;
};

}  // namespace weft::detail::decomposition

// This file serves subdomains that do not overlap. It finds the faces along which two of them touch, makes the spaces
// of the multipliers there, and integrates the products that join them.
#pragma once

#include <weft/core/compiler.hpp>
#include <weft/method/decomposition/subdomains.hpp>
#include <weft/space/mortar_reduction.hpp>

#include <algorithm>
#include <map>
#include <memory>
#include <string>
#include <vector>

namespace weft::detail::decomposition {

// The integrals over a range of the joined basis functions of one region times those of another, component by
// component. The spaces' types are not known here, so the integrand of inner(idt(u), id(v)) is written out: each term
// has the coefficient 1.
template <class T, class R>
WEFT_COLD std::vector<Entry<T>> massEntries(Region<R> const& test, Region<R> const& trial,
                                            std::shared_ptr<MeshData<R> const> const& meshData,
                                            Selection const& range) {
  Integrand<T> product;
  for (int k = 0; k < std::ssize(test.joined); ++k) {
    Field const& rows = test.space->field(test.joined[k]);
    Field const& columns = trial.space->field(trial.joined[k]);
    product.use(false, k, rows);
    product.use(true, k, columns);
    product.degree = std::max(product.degree, rows.traits.degree + columns.traits.degree);
    for (int c = 0; c < rows.blockSize(); ++c) {
      int const slot = Slot{.factor = k, .component = c}.code();
      product.terms.push_back({.test = slot, .trial = slot});
    }
  }
  // All that the kernel needs in the place of an expression is the number of terms.
  std::size_t const count = product.terms.size();
  product.node = &count;
  product.kernel = [](void const* terms, Pack<T> const* const*, Pack<T>* const* rows, int, int batches) {
    for (std::size_t t = 0; t < *static_cast<std::size_t const*>(terms); ++t)
      std::fill_n(rows[t], batches, Pack<T>(T(1)));
  };
  return NonmatchingIntegral<T>::entries({std::move(product), meshData, range}, test.space.get(), trial.space.get());
}

template <class T>
class Interfaces {
 public:
  using R = RealOf<T>;

  // The faces of one subdomain that lie against another.
  struct Side {
    std::vector<Index> faces;
    bool whole = true;        // whether each of them lies wholly against the other
    Region<R> multipliers{};  // made on first use
  };

  // Collective.
  WEFT_COLD explicit Interfaces(Subdomains<T> const& subdomains) : all_(subdomains) {
    // Each rank gives its first obstacle with a closing zero, so the gathered text reads as the first of all.
    std::vector<char> text;
    collectively(all_.comm, [&] {
      for (int const i : all_.numbers) {
        std::string const fault = findNeighbours(i);
        if (!text.empty() || fault.empty()) continue;
        text.assign(fault.begin(), fault.end());
        text.push_back('\0');
      }
    });
    text = gatherAll(all_.comm, std::move(text));
    if (!text.empty()) obstacle = text.data();
  }

  // This is empty if every face of every interface lies on other subdomains' interfaces. Otherwise it says where one
  // does not, as part of a message.
  std::string obstacle;

  // The subdomains that touch i, which is one of this rank's.
  std::vector<int> const& neighbours(int i) const { return neighbours_.at(i); }
  // The faces of i that lie against j. One of the two is this rank's.
  Side const& side(int i, int j) const { return sides_.at({i, j}); }

  // The Mortar space on the faces of i against j, with the degree of each joined factor. Throws if a face lies only
  // partly against j.
  WEFT_COLD Region<R> const& multipliers(int i, int j) {
    Side& side = sides_.at({i, j});
    if (side.multipliers.space) return side.multipliers;
    if (!side.whole || side.faces.empty())
      fail("a face of subdomain ", i, " lies partly against subdomain ", j,
           " and partly against another, so it cannot ",
           "carry their multipliers. Give its mesh vertices where its neighbours end.");
    auto const trace = all_[i].trace(side.faces);
    std::vector<Factor<R>> factors;
    for (int const f : all_[i].joined) {
      Factor<R> const& factor = all_[i].space->factors()[f];
      int const degree = factor.element->layout().perEntity[1] + 1;  // an edge has degree - 1 nodes inside it
      BasisTraits const traits{.rows = factor.field->blockSize(), .degree = degree, .mortar = true};
      auto const& lagrange = lagrangeElement<R>(trace->topology()->cell(), degree, NodeKind::WarpBlend);
      side.multipliers.joined.push_back(static_cast<int>(factors.size()));
      MortarReduction<R, R>::apply(factors.emplace_back(makeFactors<R, R>(trace, {{&lagrange, traits}})[0]));
    }
    side.multipliers.meshData = trace;
    side.multipliers.space = std::make_shared<SpaceData<R> const>(std::move(factors), &nearNullSpaceOfFactor<R, R>);
    return side.multipliers;
  }

 private:
  // Finds side(i, j), and returns the share of each face of i's interface that lies on j's.
  WEFT_COLD std::vector<double> measure(int i, int j) {
    std::vector<meshing::Cutter<R>> cutters;
    std::vector<meshing::Box> boxes;
    for (Index const face : all_[i].interface) boxes.push_back(cutters.emplace_back(all_[i].face(face)).reach());
    if (!traces_[j]) traces_[j] = all_[j].trace(all_[j].interface);
    meshing::NearbyCells<R> const other(*traces_[j], boxes);
    std::vector<double> shares;
    Side side;
    for (std::size_t k = 0; k < cutters.size(); ++k) {
      constexpr double sliver = 0.02;  // two meshes of a curved interface do not quite end together
      double const share = cutters[k].shareOn(other);
      shares.push_back(share);
      if (share < sliver) continue;
      side.faces.push_back(all_[i].interface[k]);
      side.whole = side.whole && share > 1 - sliver;
    }
    sides_.try_emplace({i, j}, std::move(side));
    return shares;
  }

  // Finds the neighbours of i and the sides between them. Returns an obstacle, or nothing.
  WEFT_COLD std::string findNeighbours(int i) {
    if (all_[i].faceDim() == 0) return "the interfaces of intervals are points, which carry no multipliers";
    std::vector<double> covered(all_[i].interface.size());
    auto& touching = neighbours_[i];
    for (int const j : all_.near(i)) {
      auto const shares = measure(i, j);
      if (!sides_.contains({j, i})) measure(j, i);
      for (std::size_t k = 0; k < shares.size(); ++k) covered[k] += shares[k];
      if (!side(i, j).faces.empty() || !side(j, i).faces.empty()) touching.push_back(j);
    }
    constexpr double leastCover = 0.9;
    for (std::size_t k = 0; k < covered.size(); ++k)
      if (covered[k] < leastCover)
        return message("the face of subdomain ", i, " at ",
                       meshing::pointText(all_[i].face(all_[i].interface[k]).middle().x, all_[i].meshData->realDim()),
                       " lies on no other's interface: they overlap there, or leave a gap");
    return {};
  }

  Subdomains<T> const& all_;
  std::map<std::pair<int, int>, Side> sides_;
  std::map<int, std::vector<int>> neighbours_;
  std::map<int, std::shared_ptr<MeshData<R> const>> traces_;  // the mesh of each subdomain's whole interface
};

}  // namespace weft::detail::decomposition

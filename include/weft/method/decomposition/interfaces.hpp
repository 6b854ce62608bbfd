// Where subdomains that do not overlap touch, the multipliers there, and the integrals that join them.
#pragma once

#include <weft/core/compiler.hpp>
#include <weft/method/decomposition/subdomains.hpp>
#include <weft/space/mortar_reduction.hpp>

#include <algorithm>
#include <memory>
#include <string>
#include <vector>

namespace weft::detail::decomposition {

// The integrals of the joined basis functions of one region times those of another, component by component.
template <class T, class R>
WEFT_COLD std::vector<Entry<T>> massEntries(Region<R> const& test, Region<R> const& trial,
                                            std::shared_ptr<MeshData<R> const> const& meshData,
                                            Selection const& range) {
  Integrand<T> product;
  for (int k = 0; k < std::ssize(test.joined); ++k) {
    Field const& rows = test.space->field(test.joined[k]);
    Field const& columns = trial.space->field(trial.joined[k]);
    product.use(false, k, rows), product.use(true, k, columns);
    product.degree = std::max(product.degree, rows.traits.degree + columns.traits.degree);
    for (int c = 0; c < rows.blockSize(); ++c) product.terms.push_back({0, Slot{k, 0, c}.code(), Slot{k, 0, c}.code()});
  }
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
    bool whole = true;  // none of them reaches beyond the other
    Region<R> multipliers{};
  };

  // Collective.
  WEFT_COLD explicit Interfaces(Subdomains<T> const& subdomains) : all_(subdomains) {
    std::vector<char> text;
    collectively(all_.comm, [&] {
      for (int const i : all_.numbers) {
        std::string const fault = findNeighbours(i);
        if (text.empty()) text.assign(fault.begin(), fault.end()), text.resize(fault.empty() ? 0 : fault.size() + 1);
      }
    });
    text = gatherAll(all_.comm, std::move(text));
    if (!text.empty()) obstacle = text.data();
  }

  // Empty if every face of every interface lies on other subdomains' interfaces. Else it says where one does not.
  std::string obstacle;

  // Of one of this rank's subdomains.
  std::vector<int> const& neighbours(int i) const { return neighbours_.at(i); }
  Side const& side(int i, int j) const { return sides_.at({i, j}); }

  // The Mortar space on the faces of i against j.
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
      auto const& [field, element, meshData] = all_[i].space->factors()[f];
      int const degree = element->layout().perEntity[1] + 1;
      BasisTraits const traits{.rows = field->blockSize(), .degree = degree, .mortar = true};
      auto const& lagrange = lagrangeElement<R>(trace->topology()->cell(), degree, NodeKind::WarpBlend);
      side.multipliers.joined.push_back(static_cast<int>(factors.size()));
      MortarReduction<R, R>::apply(factors.emplace_back(makeFactors<R, R>(trace, {{&lagrange, traits}})[0]));
    }
    side.multipliers.meshData = trace;
    side.multipliers.space = std::make_shared<SpaceData<R> const>(std::move(factors), &nearNullSpaceOfFactor<R, R>);
    return side.multipliers;
  }

 private:
  // The share of each face of i's interface that lies on j's.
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
      if (shares.emplace_back(cutters[k].shareOn(other)) < sliver) continue;
      side.faces.push_back(all_[i].interface[k]);
      side.whole = side.whole && shares.back() > 1 - sliver;
    }
    sides_.try_emplace({i, j}, std::move(side));
    return shares;
  }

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
    for (std::size_t k = 0; k < covered.size(); ++k)
      if (covered[k] < 0.9)
        return message("the face of subdomain ", i, " at ",
                       meshing::pointText(all_[i].face(all_[i].interface[k]).middle().x, all_[i].meshData->realDim()),
                       " lies on no other's interface: they overlap there, or leave a gap");
    return {};
  }

  Subdomains<T> const& all_;
  std::map<std::pair<int, int>, Side> sides_;
  std::map<int, std::vector<int>> neighbours_;
  std::map<int, std::shared_ptr<MeshData<R> const>> traces_;
};

}  // namespace weft::detail::decomposition

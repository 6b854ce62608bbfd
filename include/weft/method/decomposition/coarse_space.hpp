// This file defines the coarse space of the Schwarz methods, which carries information across the whole domain in one
// step. It is spanned by each subdomain's responses to neighbours whose values are polynomials of degree 1.
#pragma once

#include <weft/core/compiler.hpp>
#include <weft/method/decomposition/block_system.hpp>

#include <algorithm>
#include <memory>
#include <vector>

namespace weft::detail::decomposition {

// Let A be the whole matrix and K a local one. The data that a polynomial p puts on the subdomain's interface is g = (K
// - A) p, and the response is z = K^-1 g. With the g and z of all subdomains as the columns of G and Z, the correction
// is Z (G^T A Z)^-1 G^T, in the inner product that the rows' weights give.
template <class T>
class CoarseSpace final : public LinearOperator<T> {
 public:
  using V = Vectors<T>;

  // Collective.
  WEFT_COLD CoarseSpace(BlockSystem<T> const& system, std::vector<double> const& weights)
      : system_(system), modes_(system.blocks.size()) {
    for (auto const& p : polynomials()) {
      auto const image = system(p);
      collectively(system.all.comm, [&] {
        for (std::size_t b = 0; b < modes_.size(); ++b) addMode(b, p, image, weights);
      });
      ++mostModes_;
    }
    for (auto const& modes : modes_) starts_.push_back(starts_.back() + static_cast<Index>(modes.size()));
    matrix_ = BlockSystem<T>::matrixOn(system.all.comm, {{0, starts_.back()}}, backend());
    BlockSystem<T>::fill(*matrix_, entries());
  }

  // Collective. The coarse correction for a residual.
  void apply(std::span<T const> residual, std::span<T> correction) const override {
    std::vector<T> load;
    for (std::size_t b = 0; b < modes_.size(); ++b)
      for (Mode const& mode : modes_[b]) {
        T& sum = load.emplace_back(0);
        for (auto const& [row, weight] : mode.test) sum += weight * residual[row];
      }
    auto amounts = V::zeros(load.size());
    matrix_->solve(load, amounts, {.solver = Solver::Direct});
    std::fill(correction.begin(), correction.end(), T(0));
    for (std::size_t b = 0, next = 0; b < modes_.size(); ++b)
      for (Mode const& mode : modes_[b]) {
        for (std::size_t k = 0; k < mode.response.size(); ++k)
          correction[system_.blocks[b].unknowns[k]] += amounts[next] * mode.response[k];
        ++next;
      }
  }

 private:
  // One function of the coarse space. The first two members are numbered as the unknowns of its block.
  struct Mode {
    std::vector<T> data;                    // g times the weights; those of one block are orthonormal
    std::vector<T> response;                // z
    std::vector<std::pair<Index, T>> test;  // its row of G^T with the weights, as rows of the system and their factors
  };

  // Collective. The functions 1, x, y and z in each component of each joined factor, as vectors of the system. In the
  // loop, k = -1 stands for the constant.
  WEFT_COLD std::vector<std::vector<T>> polynomials() const {
    auto const& all = system_.all;
    std::vector<std::vector<T>> values;
    for (int const i : all.numbers) {
      std::size_t next = 0;
      for (int const f : all[i].joined) {
        auto const positions = all[i].nodePositions(f);
        int const blockSize = all[i].space->field(f).blockSize();
        Index const first = system_.start({Key::Solution, i}) + all[i].space->ownedStart(f);
        for (int k = -1; k < all[i].meshData->realDim(); ++k)
          for (int c = 0; c < blockSize; ++c, ++next) {
            if (next == values.size()) values.push_back(V::zeros(system_.size()));
            for (Index node = 0; node < std::ssize(positions); ++node)
              values[next][first + node * blockSize + c] =
                  convert<T>(k < 0 ? 1 : positions[node][k] - all.box(0).lower[k]);
          }
      }
    }
    values.resize(maxOver(all.comm, values.size()), V::zeros(system_.size()));
    return values;
  }

  // Adds the response of block b to the polynomial p, whose product with A is `image`. It is left out if its data
  // depend on those of the earlier modes, as those of x do on those of 1 along a straight interface x = constant.
  WEFT_COLD void addMode(std::size_t b, std::vector<T> const& p, std::vector<T> const& image,
                         std::vector<double> const& weights) {
    auto const& block = system_.blocks[b];
    Communicator const& self = Communicator::self();
    auto const scales = meshing::gatherRows(weights, block.unknowns);
    auto const own = meshing::gatherRows(p, block.unknowns);
    double const noise = 100 * roundOff<T>() * V::norm(self, own);
    Mode mode{V::zeros(own.size()), {}, {}};
    block.matrix->apply(own, mode.data);
    V::add(T(-1), meshing::gatherRows(image, block.unknowns), mode.data);
    V::multiply(scales, mode.data);
    for (std::size_t k = 0; k < own.size(); ++k)
      if (system_.fixed()[block.unknowns[k]] != 0 || magnitude(mode.data[k]) < noise) mode.data[k] = T(0);
    // Orthogonalise by the modified Gram-Schmidt method.
    double const before = V::norm(self, mode.data);
    for (Mode const& other : modes_[b]) V::add(-V::dot(self, other.data, mode.data), other.data, mode.data);
    double const after = V::norm(self, mode.data);
    constexpr double dependent = 1e-4;
    if (after <= dependent * before) return;
    V::scale(convert<T>(1 / after), mode.data);
    for (std::size_t k = 0; k < own.size(); ++k)
      if (!isZero(mode.data[k]))
        mode.test.emplace_back(block.unknowns[k], math::conj(mode.data[k]) * convert<T>(scales[k]));
    auto load = mode.data;
    V::divide(scales, load);
    mode.response = system_.solve(block, load);
    modes_[b].push_back(std::move(mode));
  }

  // Collective. The entries of G^T A Z. The blocks share no unknown, so one vector holds the m-th response of all of
  // them, and `columns` says whose each of its values is.
  WEFT_COLD std::vector<Entry<T>> entries() const {
    IndexMap const& map = system_.whole->storedColumns().map;
    std::vector<Entry<T>> all;
    for (std::size_t m = 0; m < mostModes_; ++m) {
      auto values = V::zeros(map.localCount());
      std::vector<Index> columns(map.localCount(), -1);
      for (std::size_t b = 0; b < modes_.size(); ++b) {
        if (m >= modes_[b].size()) continue;
        std::vector<T> const& response = modes_[b][m].response;
        for (std::size_t k = 0; k < response.size(); ++k) {
          Index const row = system_.blocks[b].unknowns[k];
          values[row] = response[k];
          columns[row] = starts_[b] + static_cast<Index>(m);
        }
      }
      map.updateGhosts(std::span(values));
      map.updateGhosts(std::span(columns));
      Index next = 0;
      for (auto const& modes : modes_)
        for (Mode const& mode : modes) {
          for (auto const& test : mode.test)
            forEachEntry(system_.whole->entries(), map.ownedCount(), test.first, [&](Index j, T const& a) {
              if (columns[j] >= 0) all.push_back({next, {map.home(j).rank, columns[j]}, test.second * a * values[j]});
            });
          ++next;
        }
    }
    return all;
  }

  BlockSystem<T> const& system_;
  std::vector<std::vector<Mode>> modes_;     // by block
  std::size_t mostModes_ = 0;                // the number of polynomials
  std::vector<Index> starts_{0};             // the first coarse unknown of each block
  std::shared_ptr<SystemMatrix<T>> matrix_;  // G^T A Z
};

}  // namespace weft::detail::decomposition

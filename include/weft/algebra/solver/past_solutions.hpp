// Starts an iteration from the best combination of earlier solutions, as Fischer (1998) does. In a time loop they span
// most of the next one, and the iteration has only the last few digits to find.
#pragma once

#include <weft/algebra/solver/square_system.hpp>
#include <weft/core/compiler.hpp>

#include <algorithm>
#include <span>
#include <vector>

namespace weft::detail {

// It keeps a basis X of the earlier solutions whose images A X are orthonormal, with the rows weighted. The combination
// of least residual then takes only inner products.
template <class T>
class PastSolutions {
 public:
  using V = Vectors<T>;

  // Takes the solution that was found from the last guess.
  WEFT_COLD void remember(std::span<T const> solution) {
    if (latest_.size() == mostSolutions) latest_.erase(latest_.begin());
    latest_.push_back(V::copy(solution));
    // What the guess lacked spans the same with the basis, and does not cancel against it.
    lacking_.resize(solution.size(), T(0));
    V::combine(T(1), solution, T(-1), lacking_);
    hasNew_ = true;
  }

  // The images are out of date, and will be made anew from the latest solutions.
  void matrixHasChanged() {
    basis_.clear();
    images_.clear();
  }

  // Collective. Adds to the guess x the combination that lowers its residual most.
  WEFT_COLD void improve(SquareSystem<T> const& system, std::span<T const> b, std::span<T> x) {
    if (basis_.size() == largestBasis && hasNew_) matrixHasChanged();
    if (basis_.empty())
      rebuild(system);
    else if (hasNew_)
      extend(system, lacking_);
    hasNew_ = false;
    lacking_.clear();
    if (basis_.empty()) return;
    auto r = V::norm(system.communicator(), x) > 0 ? system.residual(b, x) : V::copy(b);
    V::multiply(system.rowScale, r);
    lacking_ = V::zeros(x.size());
    subtractImages(system.communicator(), r, T(1), lacking_);
    V::add(T(1), lacking_, x);
  }

 private:
  // A new matrix costs a product for each of the solutions, and the basis two vectors for each of its members.
  static constexpr std::size_t mostSolutions = 8;
  static constexpr std::size_t largestBasis = 24;

  // Collective. Takes the images out of r, and adds `sign` times the same combination of the basis to x.
  WEFT_COLD void subtractImages(Communicator const& comm, std::span<T> r, T sign, std::span<T> x) const {
    for (std::size_t k = 0; k < basis_.size(); ++k) {
      T const share = V::dot(comm, images_[k], r);
      V::add(-share, images_[k], r);
      V::add(sign * share, basis_[k], x);
    }
  }

  // Collective. The latest solutions span what their backward differences do, and those are far less alike.
  WEFT_COLD void rebuild(SquareSystem<T> const& system) {
    for (auto differences = latest_; !differences.empty(); differences.pop_back()) {
      extend(system, differences.back());
      for (std::size_t k = 0; k + 1 < differences.size(); ++k)
        V::combine(T(1), differences[k + 1], T(-1), differences[k]);
    }
  }

  // Collective. Gram-Schmidt. Where it cancels many digits, the image is computed again from what is left.
  WEFT_COLD void extend(SquareSystem<T> const& system, std::vector<T> solution) {
    double const clean = std::pow(roundOff<T>(), 0.4);
    for (int pass = 0; pass < 2; ++pass) {
      auto image = system(solution);
      V::multiply(system.rowScale, image);
      double const before = V::norm(system.communicator(), image);
      subtractImages(system.communicator(), image, T(-1), solution);
      double const length = V::norm(system.communicator(), image);
      if (!(length > 100 * roundOff<T>() * before) || !std::isfinite(magnitude(convert<T>(1 / length)))) return;
      if (length < clean * before) continue;
      V::scale(convert<T>(1 / length), image);
      V::scale(convert<T>(1 / length), solution);
      images_.push_back(std::move(image));
      basis_.push_back(std::move(solution));
      return;
    }
  }

  std::vector<std::vector<T>> latest_;  // The newest is last.
  std::vector<T> lacking_;              // The last combination, and then what the solution had beyond it.
  bool hasNew_ = false;                 // Whether the basis is still to take that.
  std::vector<std::vector<T>> basis_, images_;
};

}  // namespace weft::detail

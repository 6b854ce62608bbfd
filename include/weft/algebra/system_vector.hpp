// The vector of a linear form.
#pragma once

#include <weft/algebra/layout.hpp>
#include <weft/core/numbers/scalar.hpp>

#include <memory>
#include <span>
#include <vector>

namespace weft {

template <Number T>
class SystemVector {
 public:
  using Scalar = T;

  explicit SystemVector(std::shared_ptr<detail::Layout const> layout)
      : layout_(std::move(layout)), values_(layout_->map.ownedCount(), T(0)) {}
  SystemVector(SystemVector const& other) : layout_(other.layout_), values_(other.values_) {}
  SystemVector& operator=(SystemVector const&) = delete;
  ~SystemVector() = default;

  std::shared_ptr<detail::Layout const> const& layout() const { return layout_; }

  // The entries that this rank owns.
  std::span<T> values() { return values_; }
  std::span<T const> values() const { return values_; }

  std::shared_ptr<void> native;  // PETSc's vector on the same memory

 private:
  std::shared_ptr<detail::Layout const> layout_;
  std::vector<T> values_;
};

}  // namespace weft

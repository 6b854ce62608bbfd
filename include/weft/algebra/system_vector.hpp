// The vector of a linear form.
#pragma once

#include <weft/algebra/layout.hpp>
#include <weft/core/numbers/scalar.hpp>

#include <memory>
#include <span>
#include <vector>

namespace weft {

/// What holds the values of a linear form. Programs get one from `l.vector()` or from `backend()->newVector(...)`.
template <Number T>
class SystemVector {
 public:
  /// The numeric type of the entries.
  using Scalar = T;

  /// A vector of zeros on the layout of a test space.
  explicit SystemVector(std::shared_ptr<detail::Layout const> layout)
      : layout_(std::move(layout)), values_(layout_->map.ownedCount(), T(0)) {}
  /// A vector with a copy of the other's values.
  SystemVector(SystemVector const& other) : layout_(other.layout_), values_(other.values_) {}
  SystemVector& operator=(SystemVector const&) = delete;
  ~SystemVector() = default;

  /// How the entries are spread over the ranks.
  std::shared_ptr<detail::Layout const> const& layout() const { return layout_; }

  /// The entries that this rank owns.
  std::span<T> values() { return values_; }
  /// The entries that this rank owns, for reading.
  std::span<T const> values() const { return values_; }

  /// PETSc's vector on the same memory, once one has been needed.
  std::shared_ptr<detail::BackendObject> native;

 private:
  std::shared_ptr<detail::Layout const> layout_;
  std::vector<T> values_;
};

}  // namespace weft

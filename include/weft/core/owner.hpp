// Owning pointers that are quick to compile. std::unique_ptr and std::make_shared instantiate some thirty functions for
// each type, and these a handful.
#pragma once

#include <weft/core/index.hpp>

#include <concepts>
#include <cstddef>
#include <memory>

namespace weft::detail {

// The sole owner of an object, or of none.
template <class T>
class Owner {
 public:
  Owner() = default;
  Owner(std::nullptr_t /*none*/) {}
  explicit Owner(T* object) : object_(object) {}
  Owner(Owner&& other) noexcept : object_(other.release()) {}
  template <class U>
    requires std::convertible_to<U*, T*>
  Owner(Owner<U>&& other) : object_(other.release()) {}
  Owner& operator=(Owner&& other) noexcept {
    reset(other.release());
    return *this;
  }
  ~Owner() { reset(); }

  T* get() const { return object_; }
  T* operator->() const { return object_; }
  T& operator*() const { return *object_; }
  explicit operator bool() const { return object_ != nullptr; }
  bool operator==(std::nullptr_t /*none*/) const { return object_ == nullptr; }

  T* release() {
    T* const object = object_;
    object_ = nullptr;
    return object;
  }
  WEFT_COLD void reset(T* object = nullptr) {
    T* const old = object_;
    object_ = object;
    delete old;
  }

 private:
  T* object_ = nullptr;
};

template <class T, class... Arguments>
WEFT_COLD Owner<T> makeOwned(Arguments&&... arguments) {
  return Owner<T>(new T(static_cast<Arguments&&>(arguments)...));
}

template <class T>
WEFT_COLD void destroy(void const* object) {
  delete static_cast<T const*>(object);
}

// One kind of counter serves all types.
WEFT_COLD inline std::shared_ptr<void const> share(void const* object, void (*destroy)(void const*)) {
  return {object, destroy};
}

template <class T, class... Arguments>
WEFT_COLD std::shared_ptr<T> makeShared(Arguments&&... arguments) {
  T* const object = new T(static_cast<Arguments&&>(arguments)...);
  if constexpr (requires { object->weak_from_this(); })
    return std::shared_ptr<T>(object);
  else
    return std::shared_ptr<T>(share(object, destroy<T>), object);
}

}  // namespace weft::detail

// The growing array of Weft's insides. It has those members of std::vector that we use, with their meaning, but takes
// a sixth as many functions to instantiate, and a program has some eighty kinds of array. Public functions keep to
// std::vector, to and from which it converts.
#pragma once

#include <weft/core/memory.hpp>

#include <algorithm>
#include <cassert>
#include <cstring>
#include <initializer_list>
#include <new>
#include <type_traits>
#include <utility>
#include <vector>

namespace weft::detail {

// The memory of a list, and all that can be done with items that are only their bytes. This is compiled once.
struct ListMemory {
  struct Item {
    std::uint32_t size;
    bool aligned;
  };

  // Takes larger memory, and returns the old.
  [[gnu::noinline]] ListMemory move(std::size_t more, Item item, bool copy) {
    std::size_t const bytes = last - first;
    std::size_t const count = bytes / item.size;
    std::size_t const room = more > SIZE_MAX - count ? more : count + std::max(more, count);
    char* const moved = static_cast<char*>(allocate(room, item.size, item.aligned));
    if (copy && bytes > 0) std::memcpy(moved, first, bytes);
    return std::exchange(*this, {moved, moved + bytes, moved + room * item.size});
  }

  [[gnu::noinline]] void makeRoom(std::size_t more, Item item) {
    if (more > static_cast<std::size_t>(limit - last) / item.size) move(more, item, true).release(item.aligned);
  }

  [[gnu::noinline]] void append(void const* items, std::size_t count, Item item) {
    if (count == 0) return;
    makeRoom(count, item);
    std::memcpy(last, items, count * item.size);
    last += count * item.size;
  }

  // New items are copies of `value`, or unset if it is null.
  [[gnu::noinline]] void resize(std::size_t count, void const* value, Item item) {
    std::size_t const old = (last - first) / item.size;
    if (count > old) makeRoom(count - old, item);
    last = first + count * item.size;
    if (count <= old || value == nullptr) return;
    char* const fresh = first + old * item.size;
    std::size_t const bytes = last - fresh;
    auto const* const pattern = static_cast<char const*>(value);
    // A larger item may have padding, which must not be compared.
    if (item.size <= 8 && std::memcmp(pattern, pattern + 1, item.size - 1) == 0)
      return void(std::memset(fresh, pattern[0], bytes));
    std::memcpy(fresh, value, item.size);
    for (std::size_t done = item.size, run = done; done < bytes; done += run, run = run < 4096 ? done : run)
      std::memcpy(fresh + done, fresh, std::min(run, bytes - done));
  }

  void release(bool aligned) const { aligned ? releaseAligned(first, limit - first) : std::free(first); }

  char *first = nullptr, *last = nullptr, *limit = nullptr;
};

template <class T, bool isBuffer>
inline constexpr bool isAligned = isBuffer || alignof(T) > alignof(std::max_align_t);

template <class T, bool isBuffer = false>
class List {
 public:
  using value_type = T;
  using iterator = T*;
  using const_iterator = T const*;

  List() = default;
  explicit List(std::size_t count) : List() { resize(count); }
  List(std::size_t count, T const& value) : List() { resize(count, value); }
  template <class Iterator>
    requires(!std::is_arithmetic_v<Iterator>)
  List(Iterator first, Iterator last) : List() {
    append(first, last);
  }
  List(std::initializer_list<T> values) : List() { append(values.begin(), values.end()); }
  template <class Allocator>
  List(std::vector<T, Allocator> const& values) : List(values.begin(), values.end()) {}
  List(List const& other) : List() { append(other.begin(), other.end()); }
  List(List&& other) noexcept { swap(other); }
  List& operator=(List const& other) {
    if (this != &other) clear(), append(other.begin(), other.end());
    return *this;
  }
  List& operator=(List&& other) noexcept {
    List(static_cast<List&&>(other)).swap(*this);
    return *this;
  }
  ~List() {
    if constexpr (!std::is_trivially_destructible_v<T>) destroy(memory_.first, memory_.last);
    memory_.release(isAligned<T, isBuffer>);
  }

  template <class Allocator>
  operator std::vector<T, Allocator>() const {
    return {begin(), end()};
  }

  std::size_t size() const { return reinterpret_cast<T*>(memory_.last) - reinterpret_cast<T*>(memory_.first); }
  std::size_t capacity() const { return reinterpret_cast<T*>(memory_.limit) - begin(); }
  bool empty() const { return memory_.last == memory_.first; }
  T* data() { return reinterpret_cast<T*>(memory_.first); }
  T const* data() const { return reinterpret_cast<T*>(memory_.first); }
  T* begin() { return reinterpret_cast<T*>(memory_.first); }
  T const* begin() const { return reinterpret_cast<T*>(memory_.first); }
  T* end() { return reinterpret_cast<T*>(memory_.last); }
  T const* end() const { return reinterpret_cast<T*>(memory_.last); }
  T& operator[](std::size_t i) { return assert(i < size()), reinterpret_cast<T*>(memory_.first)[i]; }
  T const& operator[](std::size_t i) const { return assert(i < size()), reinterpret_cast<T*>(memory_.first)[i]; }
  T& front() { return (*this)[0]; }
  T const& front() const { return (*this)[0]; }
  T& back() { return assert(!empty()), reinterpret_cast<T*>(memory_.last)[-1]; }
  T const& back() const { return assert(!empty()), reinterpret_cast<T*>(memory_.last)[-1]; }
  bool operator==(List const& other) const { return std::equal(begin(), end(), other.begin(), other.end()); }

  // Values are taken by copy, since they may be the list's own.
  void push_back(T value) {
    if (memory_.last == memory_.limit) {
      if constexpr (std::is_trivially_copyable_v<T>)
        memory_.makeRoom(1, {sizeof(T), isAligned<T, isBuffer>});
      else
        makeRoom(1);
    }
    char* const place = memory_.last;
    ::new (place) T(static_cast<T&&>(value));
    memory_.last = place + sizeof(T);
  }
  template <class... Arguments>
  WEFT_COLD T& emplace_back(Arguments&&... arguments) {
    push_back(T(static_cast<Arguments&&>(arguments)...));
    return reinterpret_cast<T*>(memory_.last)[-1];
  }
  WEFT_COLD void insert(T const* place, T value) {
    std::ptrdiff_t const i = place - begin();
    push_back(T());
    for (T* item = end() - 1; item != begin() + i; --item) *item = static_cast<T&&>(item[-1]);
    begin()[i] = static_cast<T&&>(value);
  }

  // The range must not be the list's own.
  template <class Iterator>
  void append(Iterator first, Iterator last) {
    if constexpr (std::is_convertible_v<Iterator, T const*> && std::is_trivially_copyable_v<T>)
      memory_.append(first, last - first, {sizeof(T), isAligned<T, isBuffer>});
    else
      appendEach(first, last);
  }

  void resize(std::size_t count) {
    if constexpr (isBuffer && std::is_trivial_v<T>)
      memory_.resize(count, nullptr, {sizeof(T), true});
    else if constexpr (std::is_trivially_copyable_v<T>)
      resize(count, T());
    else
      resizeEach(count);
  }
  void resize(std::size_t count, T const value) {
    if constexpr (std::is_trivially_copyable_v<T>)
      memory_.resize(count, &value, {sizeof(T), isAligned<T, isBuffer>});
    else
      resizeEach(count, value);
  }
  void assign(std::size_t count, T const value) { clear(), resize(count, value); }
  template <class Iterator>
    requires(!std::is_arithmetic_v<Iterator>)
  void assign(Iterator first, Iterator last) {
    clear(), append(first, last);
  }
  void reserve(std::size_t count) {
    if (count > size()) makeRoom(count - size());
  }

  // Drops the items from `last` on.
  void truncate(T* last) {
    if constexpr (!std::is_trivially_destructible_v<T>) destroy(last, memory_.last);
    memory_.last = reinterpret_cast<char*>(last);
  }
  void clear() { truncate(begin()); }
  void pop_back() { truncate(&back()); }
  void erase(T* first, T* last) {
    if (first != last) truncate(std::move(last, end(), first));
  }
  void swap(List& other) noexcept {
    ListMemory const own = memory_;
    memory_ = other.memory_;
    other.memory_ = own;
  }

 private:
  WEFT_COLD static void destroy(void* first, void const* last) {
    for (T* item = static_cast<T*>(first); item != last; ++item) item->~T();
  }

  template <class Iterator>
  WEFT_COLD void appendEach(Iterator first, Iterator last) {
    for (makeRoom(last - first); first != last; ++first, memory_.last += sizeof(T)) ::new (memory_.last) T(*first);
  }

  template <class... Value>
  WEFT_COLD void resizeEach(std::size_t count, Value const&... value) {
    if (count <= size()) return truncate(begin() + count);
    for (makeRoom(count - size()); size() < count; memory_.last += sizeof(T)) ::new (memory_.last) T(value...);
  }

  // If it throws, nothing has changed. Moving an item must not throw.
  WEFT_COLD void makeRoom(std::size_t more) {
    if constexpr (std::is_trivially_copyable_v<T>) {
      memory_.makeRoom(more, {sizeof(T), isAligned<T, isBuffer>});
    } else if (more > (memory_.limit - memory_.last) / sizeof(T)) {
      ListMemory const old = memory_.move(more, {sizeof(T), isAligned<T, isBuffer>}, false);
      char* place = memory_.first;
      for (char* item = old.first; item != old.last; item += sizeof(T), place += sizeof(T))
        ::new (place) T(static_cast<T&&>(*reinterpret_cast<T*>(item)));
      destroy(old.first, old.last);
      old.release(isAligned<T, isBuffer>);
    }
  }

  ListMemory memory_;
};

// Aligned for SIMD. It leaves new numbers unset, so that a large array is first touched by the loop that fills it.
template <class T>
using Buffer = List<T, true>;

}  // namespace weft::detail

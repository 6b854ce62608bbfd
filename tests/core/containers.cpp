// The lists and owners of weft::detail, against the standard library's.
#include <weft/core/callback.hpp>
#include <weft/core/list.hpp>

#include <catch2/catch.hpp>
#include <random>

using namespace weft::detail;

namespace {

struct alignas(64) Wide {
  int value = 7;
  bool operator==(Wide const&) const = default;
};

template <class T>
T itemOf(int n) {
  if constexpr (std::is_same_v<T, std::string>)
    return std::string(n % 40, 'a') + std::to_string(n);  // both short ones, which point into themselves, and long
  else
    return T{n};
}

// Counts its copies, and refuses one.
struct Counted {
  static inline int alive = 0, copiesLeft = -1;
  Counted() { ++alive; }
  Counted(Counted const& /*other*/) {
    if (copiesLeft-- == 0) throw std::runtime_error("no copy");
    ++alive;
  }
  Counted(Counted&& /*other*/) noexcept { ++alive; }
  ~Counted() { --alive; }
};

}  // namespace

TEMPLATE_TEST_CASE("A list follows std::vector through random changes", "[core]", int, std::string, Wide) {
  std::mt19937 random(GENERATE(1, 2, 3));
  auto const upTo = [&](std::size_t most) { return static_cast<int>(random() % (most + 1)); };
  List<TestType> list;
  std::vector<TestType> model;
  for (int step = 0; step < 2000; ++step) {
    auto const item = itemOf<TestType>(upTo(1000));
    int const size = upTo(step % 100 == 0 ? 3000 : 40);
    int const last = upTo(model.size());
    int const first = upTo(last);
    std::vector<TestType> const some(model.begin() + first, model.begin() + last);
    switch (upTo(10)) {
      case 0: list.push_back(item), model.push_back(item); break;
      case 1: list.resize(size), model.resize(size); break;
      case 2: list.resize(size, item), model.resize(size, item); break;
      case 3: list.assign(size, item), model.assign(size, item); break;
      case 4: list.insert(list.begin() + first, item), model.insert(model.begin() + first, item); break;
      case 5:
        list.append(some.data(), some.data() + some.size()), model.insert(model.end(), some.begin(), some.end());
        break;
      case 6:
        list.erase(list.begin() + first, list.begin() + last), model.erase(model.begin() + first, model.begin() + last);
        break;
      case 7: list.reserve(size); break;
      case 8: list = List<TestType>(list); break;
      case 9: list = some, model = some; break;
      default:
        if (!model.empty()) list.push_back(list[0]), model.push_back(model[0]);
    }
    REQUIRE(std::equal(list.begin(), list.end(), model.begin(), model.end()));
    REQUIRE(reinterpret_cast<std::uintptr_t>(list.data()) % alignof(TestType) == 0);
  }
}

TEST_CASE("A list that cannot grow or be copied loses nothing", "[core]") {
  List<int> numbers{1, 2, 3};
  CHECK_THROWS_AS(numbers.resize(-1), std::bad_alloc);
  CHECK(numbers == List<int>{1, 2, 3});
  {
    List<Counted> const five(5);
    Counted::copiesLeft = 3;
    CHECK_THROWS(List<Counted>(five));
    CHECK(Counted::alive == 5);
  }
  CHECK(Counted::alive == 0);
}

TEST_CASE("Owners and callbacks destroy their object once, when the last goes", "[core]") {
  {
    Owner<Counted> one = makeOwned<Counted>();
    one = makeOwned<Counted>();
    CHECK(Counted::alive == 1);
    Callback<int(int)> copy;
    CHECK_FALSE(copy);
    {
      Callback<int(int)> const twice = [held = makeShared<Counted>()](int n) { return held ? 2 * n : 0; };
      copy = twice;
    }
    CHECK(copy(21) == 42);
    CHECK(Counted::alive == 2);
  }
  CHECK(Counted::alive == 0);
}

TEST_CASE("A large buffer's memory serves the next of its size, until newer ones push it out", "[core]") {
  constexpr std::size_t size = 3 * hugePage;
  void const* first = nullptr;
  {
    Buffer<char> const released(size);
    first = released.data();
  }
  {
    Buffer<char> const again(size), another(size);
    CHECK(again.data() == first);
    CHECK(another.data() != first);
  }
  Buffer<char>(SpareBlocks::mostBytes - 1).clear();
  CHECK(spareBlocks.take(blockSizeFor(size)) == nullptr);
}

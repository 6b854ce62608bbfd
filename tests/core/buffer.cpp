// The aligned array.
#include <weft/core/buffer.hpp>

#include <catch2/catch.hpp>

#include <algorithm>
#include <cstdint>
#include <string>

using namespace weft::detail;

TEST_CASE("a buffer stays aligned and keeps its values as it grows") {
  Buffer<double> values(3, 7.0);
  for (std::size_t const size : {std::size_t{100}, hugePageBytes}) {
    values.resize(size, 7.0);
    std::size_t const alignment = size < hugePageBytes ? cacheLineBytes : hugePageBytes;
    CHECK(reinterpret_cast<std::uintptr_t>(values.data()) % alignment == 0);
    CHECK(std::count(values.begin(), values.end(), 7.0) == std::ssize(values));
  }
}

TEST_CASE("a buffer constructs the items that need it") {
  Buffer<std::string> words(2);
  words.back() += "weft";
  words.resize(50);
  CHECK(words[1] == "weft");
  CHECK(words[49].empty());
}

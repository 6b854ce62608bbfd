// A damaged checkpoint is always refused. With its checksum made right again, it is read or refused, and never crashes.
#include <catch2/catch.hpp>

#include "support/checkpoints.hpp"

using namespace weft;

namespace {

void mutate(std::string& bytes, std::mt19937& random) {
  // Counts, and the doubles NaN, infinity and the greatest.
  static constexpr std::array<std::uint64_t, 8> words{
      0, 1, 3, 1ULL << 31, ~0ULL, 0x7ff8ULL << 48, 0x7ff0ULL << 48, (0x7ff0ULL << 48) - 1};
  std::size_t const at = random() % (random() % 2 == 0 ? 24 : bytes.size() / 8) * 8;
  switch (random() % 4) {
    case 0: bytes[at + random() % 8] ^= static_cast<char>(1 << random() % 8); break;
    case 1: std::memcpy(&bytes[at], &words[random() % words.size()], 8); break;
    case 2: bytes.erase(at, 1 + random() % 16); break;
    default: bytes.resize(at + random() % 8);
  }
}

void attempt(std::string const& name, auto const& u) {
  std::mt19937 random(1);
  auto const clean = test::fileBytes(test::samplePath(name, "checkpoint"));
  int refused = 0;
  for (int trial = 0; trial < 200; ++trial) {
    REQUIRE(test::refusalOf("mutated.checkpoint", clean, u).empty());
    auto const before = u.ownedValues();
    auto bytes = clean;
    mutate(bytes, random);
    if (bytes == clean) continue;
    REQUIRE_THAT(test::refusalOf("mutated.checkpoint", bytes, u), Catch::StartsWith("weft: mutated.checkpoint "));
    if (test::refusalOf("mutated.checkpoint", test::resealed(bytes), u).empty()) continue;
    ++refused;
    REQUIRE(u.ownedValues() == before);
  }
  CHECK(refused > 100);
}

}  // namespace

TEST_CASE("Mutated checkpoints are refused or read", "[checkpoint]") {
  attempt("plane-1.checkpoint", test::planeSample(2, Communicator::self()));
  attempt("solid-1.checkpoint", test::solidSample(Communicator::self()));
}

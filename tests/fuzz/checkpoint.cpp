// A libFuzzer target: any bytes restore a function, or give an Error. It is built as gmsh.cpp beside it is, and run
// with
//   mkdir -p /tmp/corpus && /tmp/fuzz-checkpoint -max_total_time=600 /tmp/corpus tests/data/checkpoint
#include <cstdint>

#include "support/checkpoints.hpp"

extern "C" int LLVMFuzzerTestOneInput(std::uint8_t const* data, std::size_t size) {
  using namespace weft::test;
  static auto const plane = planeSample(0), renumbered = planeSample(2);
  static auto const solid = solidSample();
  std::string const bytes(reinterpret_cast<char const*>(data), size);
  std::string const sealed = resealed(bytes);
  refusalOf("fuzzed.checkpoint", bytes, plane);
  refusalOf("fuzzed.checkpoint", sealed, plane);
  refusalOf("fuzzed.checkpoint", sealed, renumbered);
  refusalOf("fuzzed.checkpoint", sealed, solid);
  return 0;
}

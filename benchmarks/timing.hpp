// The clock, the memory and the output of the benchmarks.
#pragma once

#include <weft/core/environment.hpp>

#include <algorithm>
#include <chrono>
#include <concepts>
#include <fstream>
#include <iomanip>
#include <limits>
#include <stdexcept>
#include <string>

namespace benchmark {

// The least of several timings.
double seconds(std::invocable auto const& action, int rounds = 1) {
  double best = std::numeric_limits<double>::infinity();
  for (int round = 0; round < rounds; ++round) {
    auto const start = std::chrono::steady_clock::now();
    action();
    best = std::min(best, std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count());
  }
  return best;
}

// Of this program. getrusage would start from the peak of the process that launched it.
inline double peakMegabytes() {
  std::ifstream status("/proc/self/status");
  std::string word;
  while (status >> word && word != "VmHWM:") continue;
  double kilobytes = 0;
  if (!(status >> kilobytes)) throw std::runtime_error("/proc/self/status does not give the peak of memory");
  return kilobytes / 1024;
}

inline void report(std::string const& name, double value) {
  weft::Environment::out() << name << " = " << std::setprecision(15) << value << '\n';
}

}  // namespace benchmark

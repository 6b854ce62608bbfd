// Clocks for long work: how long its parts take, and how much of it is left.
#pragma once

#include <weft/core/environment.hpp>

#include <chrono>
#include <cmath>
#include <iostream>

namespace example {

class Stopwatch {
 public:
  double seconds() const { return std::chrono::duration<double>(Clock::now() - start_).count(); }

  // The seconds since the last lap.
  double lap() {
    double const passed = seconds();
    start_ = Clock::now();
    return passed;
  }

 private:
  using Clock = std::chrono::steady_clock;
  Clock::time_point start_ = Clock::now();
};

// Reports on the error stream of rank 0, at most every two seconds.
class Progress {
 public:
  explicit Progress(int steps) : steps_(steps) {}

  void advance() {
    ++done_;
    if (weft::Environment::rank() != 0 || sinceReport_.seconds() < 2) return;
    sinceReport_.lap();
    std::cerr << "step " << done_ << " of " << steps_ << ", about "
              << std::lround(sinceStart_.seconds() / done_ * (steps_ - done_)) << " s left\n";
  }

 private:
  int steps_, done_ = 0;
  Stopwatch sinceStart_, sinceReport_;
};

}  // namespace example

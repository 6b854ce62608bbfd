// The library's loops run on OpenMP's threads through the functions here, or on one thread in a build without OpenMP.
#pragma once

#ifdef _OPENMP
#include <omp.h>
#endif

#include <algorithm>
#include <cstddef>
#include <exception>
#include <functional>

namespace weft::detail {

// Runs work(thread, threads) on each thread if that is `worthwhile`, and otherwise runs work(0, 1). If threads throw,
// one of their exceptions is thrown again on the calling thread.
inline void onThreads([[maybe_unused]] bool worthwhile, std::function<void(int, int)> const& work) {
#ifdef _OPENMP
  if (worthwhile && omp_get_max_threads() > 1) {
    std::exception_ptr error;
#pragma omp parallel
    try {
      work(omp_get_thread_num(), omp_get_num_threads());
    } catch (...) {
#pragma omp critical(weftError)
      error = std::current_exception();
    }
    if (error) std::rethrow_exception(error);
    return;
  }
#endif
  work(0, 1);
}

// The number of threads among which a pass over that many numbers is worth sharing.
inline int threadsFor([[maybe_unused]] std::size_t size) {
#ifdef _OPENMP
  constexpr std::size_t leastForEach = 100'000;
  if (omp_in_parallel() == 0)
    return static_cast<int>(std::clamp<std::size_t>(size / leastForEach, 1, omp_get_max_threads()));
#endif
  return 1;
}

// Runs work(part) for each of the parts, on as many threads as there are.
inline void onEachPart(int parts, std::function<void(int)> const& work) {
  onThreads(parts > 1, [&](int thread, int threads) {
    for (int part = thread; part < parts; part += threads) work(part);
  });
}

// Splits the entries of a vector evenly among the threads, and runs work(first, last) on each thread's range.
inline void overEntries(std::size_t size, std::function<void(std::size_t, std::size_t)> const& work) {
  constexpr std::size_t shortestThreaded = 50'000;
  onThreads(size >= shortestThreaded,
            [&](int thread, int threads) { work(size * thread / threads, size * (thread + 1) / threads); });
}

}  // namespace weft::detail

// The refusal of a solve that does not fit in memory, or in the integers of the library underneath.
#pragma once

#include <weft/core/available_memory.hpp>
#include <weft/core/compiler.hpp>
#include <weft/core/parallel/collective.hpp>

#include <cmath>
#include <new>

namespace weft::detail {

// It says nothing about the matrix but its size.
class TooLarge : public SolveError {
 public:
  using SolveError::SolveError;
};

inline constexpr double megabyte = 1e6;
inline constexpr char const* sizeAdvice = "Use an iterative solver, a coarser mesh or more machines.";

// Throws TooLarge on this rank if factors of this size would not fit.
WEFT_COLD inline void requireMemoryForFactors(MemorySize const& need) {
  constexpr double negligible = 4 * megabyte;  // asking the system would take longer than such a factorisation
  if (need.mapped < negligible) return;
  MemorySize const room = MemoryReports().available();
  auto const require = [](double needed, double available, char const* where) {
    if (needed > available)
      fail<TooLarge>("the factors of the matrix are too large: they need about ", std::llround(needed / megabyte),
                     " MB of memory, and ", std::llround(available / megabyte), " MB are left ", where, ". ",
                     sizeAdvice);
  };
  require(need.resident, room.resident, "on this machine or in its control group");
  require(need.mapped, room.mapped, "under the process's ulimit");
}

[[noreturn]] WEFT_COLD inline void failForMemory() {
  fail<TooLarge>("the solver ran out of memory. Use a coarser mesh, more machines or a method that needs less.");
}

// As collectively(), for the work of a solver: if any rank runs out of memory, all throw TooLarge.
template <class Work>
WEFT_COLD void collectivelyWithinMemory(Communicator const& comm, Work const& work) {
  bool tooLarge = false;
  try {
    collectively(comm, [&] {
      try {
        work();
      } catch (TooLarge const&) {
        tooLarge = true;
        throw;
      } catch (std::bad_alloc const&) {
        tooLarge = true;
        failForMemory();
      }
    });
  } catch (SolveError const& error) {
    if (anyRank(comm, tooLarge)) throw TooLarge(error.what());
    throw;
  }
}

// For a std::bad_alloc from work that sends messages. On one rank it becomes TooLarge. On several, the others may be
// waiting for a message and cannot be told, so it passes on and ends the job.
[[noreturn]] WEFT_COLD inline void reportLackOfMemory(Communicator const& comm, std::bad_alloc const& error) {
  if (comm.size() > 1) throw error;
  failForMemory();
}

}  // namespace weft::detail

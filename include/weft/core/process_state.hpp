// Keeps the program's random numbers and signal handlers from a library that would change them.
#pragma once

#include <csignal>
#include <cstdint>
#include <cstdlib>

namespace weft::detail {

// METIS seeds rand() and draws from it. It also traps SIGABRT and SIGTERM, and puts the old handlers back with
// signal(), which loses their flags and masks. What a library does to these while this object lives is undone.
class ProcessStateGuard {
 public:
  ProcessStateGuard() {
#ifdef __GLIBC__
    // In glibc, rand() draws from the state of random(), and that can be exchanged.
    programState_ = initstate(1, reinterpret_cast<char*>(libraryState_), sizeof libraryState_);
#endif
#ifdef SA_SIGINFO
    sigaction(SIGABRT, nullptr, &onAbort_);
    sigaction(SIGTERM, nullptr, &onTerminate_);
#endif
  }
  ProcessStateGuard(ProcessStateGuard const&) = delete;
  ProcessStateGuard& operator=(ProcessStateGuard const&) = delete;
  ~ProcessStateGuard() {
#ifdef __GLIBC__
    setstate(programState_);
#endif
#ifdef SA_SIGINFO
    sigaction(SIGABRT, &onAbort_, nullptr);
    sigaction(SIGTERM, &onTerminate_, nullptr);
#endif
  }

 private:
#ifdef __GLIBC__
  static constexpr int stateWords = 32;  // as in the default generator, so the library draws the numbers it always did
  std::int32_t libraryState_[stateWords] = {};
  char* programState_ = nullptr;
#endif
#ifdef SA_SIGINFO
  using SignalAction = struct sigaction;
  SignalAction onAbort_{}, onTerminate_{};
#endif
};

}  // namespace weft::detail

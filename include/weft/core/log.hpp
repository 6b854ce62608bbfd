// What the environment variable WEFT_LOG asks for: a line for each solve, and a table of times at exit.
#pragma once

#include <weft/core/compiler.hpp>
#include <weft/core/error.hpp>
#include <weft/core/parallel/communicator.hpp>

#include <algorithm>
#include <array>
#include <chrono>
#include <cmath>
#include <cstdlib>
#include <mutex>
#include <string_view>

namespace weft::detail {

// The seconds since some moment. They are only ever reported: no decision depends on them.
inline double now() {
  return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch()).count();
}

// A time to a tenth of a millisecond, for a message.
inline double roundedSeconds(double seconds) { return std::round(seconds * 1e4) / 1e4; }

// The rows of the table of times.
enum class Phase { Mesh, Matrices, Vectors, SolverSetUp, Solves };

class Log {
 public:
  // The variable is read at the first call.
  WEFT_COLD static Log& instance() {
    static Log log;
    return log;
  }
  Log(Log const&) = delete;
  Log& operator=(Log const&) = delete;

  // Whether this rank writes the lines about the solves on `comm`.
  static bool showsSolves(Communicator const& comm) { return instance().solves_ && comm.rank() == 0; }

  // Counts one call in the table of times. Only the first rank of a communicator keeps a table.
  WEFT_COLD static void record(Communicator const& comm, Phase phase, double seconds) {
    Log& log = instance();
    if (!log.timing_ || comm.rank() != 0) return;
    std::lock_guard const lock(log.mutex_);
    Row& row = log.rows_[static_cast<std::size_t>(phase)];
    row.seconds += seconds;
    ++row.calls;
  }

 private:
  struct Row {
    char const* name;
    double seconds = 0;
    long long calls = 0;
  };

  // The variable holds words with commas or spaces between them.
  Log() {
    char const* const variable = std::getenv("WEFT_LOG");
    std::string_view rest = variable != nullptr ? variable : "";
    while (!rest.empty()) {
      std::string_view const word = rest.substr(0, rest.find_first_of(", "));
      rest.remove_prefix(std::min(word.size() + 1, rest.size()));
      if (word == "solves")
        solves_ = true;
      else if (word == "timing")
        timing_ = true;
      else if (!word.empty())
        warn("WEFT_LOG has the word \"", word, R"(". It knows "solves" and "timing".)");
    }
  }

  ~Log() {
    constexpr std::size_t nameWidth = 26;
    for (Row const& row : rows_)
      if (row.calls > 0)
        warn(row.name, std::string(nameWidth - std::string_view(row.name).size(), ' '), roundedSeconds(row.seconds),
             " s in ", row.calls, row.calls == 1 ? " call" : " calls");
  }

  bool solves_ = false;
  bool timing_ = false;
  std::mutex mutex_;
  std::array<Row, 5> rows_{
      {{"reading meshes"}, {"assembling matrices"}, {"assembling vectors"}, {"setting solvers up"}, {"solving"}}};
};

// Records the time of its own life in the table. The communicator must outlive it.
class TimedPhase {
 public:
  TimedPhase(Communicator const& comm, Phase phase) : comm_(comm), phase_(phase) {}
  TimedPhase(TimedPhase const&) = delete;
  TimedPhase& operator=(TimedPhase const&) = delete;
  ~TimedPhase() { Log::record(comm_, phase_, now() - start_); }

 private:
  Communicator const& comm_;
  Phase phase_;
  double start_ = now();
};

}  // namespace weft::detail

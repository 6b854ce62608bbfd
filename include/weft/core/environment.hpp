// The first object of a program: it starts MPI and PETSc where they are linked.
#pragma once

#include <weft/core/parallel/runtime.hpp>

#include <iostream>

namespace weft {

/// Starts MPI and PETSc where they are linked, unless the program has. Make one at the top of `main`. What Weft has
/// started, it stops at the program's exit.
class Environment {
 public:
  /// Collective over all ranks.
  Environment() { ++detail::Runtime::start().environments; }
  /// Collective over all ranks. PETSc reads its options from the command line.
  Environment(int& argc, char**& argv) { ++detail::Runtime::start(&argc, &argv).environments; }
  Environment(Environment const&) = delete;
  Environment& operator=(Environment const&) = delete;
  ~Environment() { --detail::Runtime::start().environments; }

  /// This process's rank among all, from 0.
  static int rank() { return place().rank; }
  /// The number of ranks.
  static int size() { return place().size; }

  /// The standard output on rank 0, and a stream that prints nothing on the others.
  static std::ostream& out() {
    static std::ostream silent(nullptr);
    return rank() == 0 ? std::cout : silent;
  }

 private:
  struct Place {
    int rank = 0, size = 1;
  };

  static Place const& place() {
    static Place const here = [] {
      Place found;
#ifdef WEFT_HAS_MPI
      detail::Runtime::start();
      MPI_Comm_rank(MPI_COMM_WORLD, &found.rank);
      MPI_Comm_size(MPI_COMM_WORLD, &found.size);
#endif
      return found;
    }();
    return here;
  }
};

}  // namespace weft

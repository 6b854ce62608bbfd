// The first object of a program: it starts MPI and PETSc where they are linked.
#pragma once

#include <weft/core/parallel/runtime.hpp>

#include <iostream>

namespace weft {

class Environment {
 public:
  Environment() { ++detail::Runtime::start().environments; }
  Environment(int& argc, char**& argv) { ++detail::Runtime::start(&argc, &argv).environments; }
  Environment(Environment const&) = delete;
  Environment& operator=(Environment const&) = delete;
  ~Environment() { --detail::Runtime::start().environments; }

  static int rank() { return place().rank; }
  static int size() { return place().size; }

  // Prints on rank 0 only.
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

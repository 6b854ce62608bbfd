// Starting and stopping MPI and PETSc. Weft stops only what it started, and as late as it can.
#pragma once

#include <weft/core/compiler.hpp>
#include <weft/core/error.hpp>

#ifdef WEFT_HAS_MPI
#include <mpi.h>
#endif
#ifdef WEFT_HAS_PETSC
#include <petscsys.h>
#endif

namespace weft::detail {

#ifdef WEFT_HAS_MPI
// False once MPI has stopped: a destructor that runs later must leave its handles alone.
inline bool mpiRunning() {
  int started = 0;
  int stopped = 0;
  MPI_Initialized(&started);
  MPI_Finalized(&stopped);
  return started != 0 && stopped == 0;
}
#endif

#ifdef WEFT_HAS_PETSC
inline bool petscRunning() { return PetscInitializeCalled == PETSC_TRUE && mpiRunning(); }
#endif

// The one object that owns MPI. It is a static, so it outlives the objects of `main`.
class Runtime {
 public:
  // The first call starts whatever is not running yet.
  static Runtime& start(int* argc = nullptr, char*** argv = nullptr) {
    static Runtime runtime(argc, argv);
    return runtime;
  }

  Runtime(Runtime const&) = delete;
  Runtime& operator=(Runtime const&) = delete;

  // The number of Environment objects that are alive.
  int environments = 0;

 private:
  WEFT_COLD Runtime([[maybe_unused]] int* argc, [[maybe_unused]] char*** argv) {
#ifdef WEFT_HAS_MPI
    int stopped = 0;
    MPI_Finalized(&stopped);
    if (stopped != 0) fail("MPI has been finalised, and cannot start again.");
    ownsMpi_ = !mpiRunning();
    int provided = 0;
    if (ownsMpi_) MPI_Init_thread(argc, argv, MPI_THREAD_FUNNELED, &provided);
#endif
#ifdef WEFT_HAS_PETSC
    if (PetscInitializeCalled == PETSC_TRUE) return;
    // PETSc would take over the signals of the program, its debugger and its sanitizers.
    PetscOptionsSetValue(nullptr, "-no_signal_handler", nullptr);
    // Newer PETSc would call the program's own arguments misspelt at its end. -options_left still asks for that list.
    PetscOptionsSetValue(nullptr, "-options_left", "0");
    if (PetscInitialize(argc, argv, nullptr, nullptr) != 0) fail("PETSc could not start. Check its options.");
    // MPI_Finalize deletes this attribute first, whoever calls it.
    int key = 0;
    auto* const stopPetsc = +[](MPI_Comm, int, void*, void*) {
      return PetscInitializeCalled == PETSC_TRUE ? static_cast<int>(PetscFinalize()) : MPI_SUCCESS;
    };
    MPI_Comm_create_keyval(MPI_COMM_NULL_COPY_FN, stopPetsc, &key, nullptr);
    MPI_Comm_set_attr(MPI_COMM_SELF, key, nullptr);
#endif
  }

#ifdef WEFT_HAS_MPI
  // An Environment that is still alive means that this rank called exit(). The others may never arrive, so it does
  // not wait for them, and the launcher ends the job.
  ~Runtime() {
    if (!ownsMpi_ || !mpiRunning()) return;
    int ranks = 1;
    MPI_Comm_size(MPI_COMM_WORLD, &ranks);
    if (environments == 0 || ranks == 1) MPI_Finalize();
  }

  bool ownsMpi_ = false;
#endif
};

}  // namespace weft::detail

// Ownership of PETSc's objects, and its error codes as exceptions.
#pragma once

#include <weft/algebra/layout.hpp>
#include <weft/algebra/solver/too_large.hpp>
#include <weft/core/compiler.hpp>
#include <weft/core/parallel/index_map.hpp>

#include <petscksp.h>

#include <exception>
#include <limits>
#include <span>
#include <string>
#include <utility>

namespace weft::detail {

// The type under which PETSc stores any operation of a matrix.
#if PETSC_VERSION_GE(3, 24, 0)
using PetscOperation = PetscErrorCodeFn*;
#else
using PetscOperation = void (*)();
#endif

// Converts between that type and the operation's own. Compilers accept void (*)() as a stage for any function.
template <class To = PetscOperation, class Function>
To asOperation(Function* function) {
  return reinterpret_cast<To>(reinterpret_cast<void (*)()>(function));
}

// Owns one of PETSc's objects, such as a Mat. After PETSc has stopped, the object is left alone.
template <class Object, PetscErrorCode (*destroy)(Object*)>
class PetscHandle final : public BackendObject {
 public:
  PetscHandle() = default;
  PetscHandle(PetscHandle const&) = delete;
  PetscHandle& operator=(PetscHandle const&) = delete;
  ~PetscHandle() override { reset(); }

  // Where a PETSc function may put a new object.
  Object* reset() {
    if (object_ != nullptr && petscRunning()) destroy(&object_);
    object_ = nullptr;
    return &object_;
  }
  operator Object() const { return object_; }

 private:
  Object object_ = nullptr;
};

// While it lives, PETSc reports to it instead of printing, and reads the given options instead of the global ones.
class PetscScope {
 public:
  explicit PetscScope(PetscOptions options) : options_(options) {
    if (!petscRunning()) fail("PETSc is not running: it was finalised, or MPI was.");
    PetscPushErrorHandler(record, this);
    if (options_ != nullptr) PetscOptionsPush(options_);
  }
  PetscScope(PetscScope const&) = delete;
  PetscScope& operator=(PetscScope const&) = delete;
  ~PetscScope() {
    if (options_ != nullptr) PetscOptionsPop();
    PetscPopErrorHandler();
  }

  void operator()(PetscErrorCode code) const {
    if (code != 0) raise(code);
  }

  // For callbacks: an exception must not pass through PETSc's C, so it waits here until PETSc has returned.
  template <class Work>
  static PetscErrorCode shielded(Work const& work) noexcept {
    try {
      work();
      return PetscErrorCode{};
    } catch (...) {
      waiting() = std::current_exception();
      return PETSC_ERR_USER;
    }
  }

 private:
  static std::exception_ptr& waiting() {
    static std::exception_ptr error;
    return error;
  }

  static PetscErrorCode record(MPI_Comm /*comm*/, int /*line*/, char const* function, char const* /*file*/,
                               PetscErrorCode code, PetscErrorType type, char const* text, void* self) {
    if (type == PETSC_ERROR_INITIAL)
      static_cast<PetscScope*>(self)->text_ = message(" in ", function, ": ", text != nullptr ? text : "");
    return code;
  }

  [[noreturn]] WEFT_COLD void raise(PetscErrorCode code) const {
    if (waiting()) std::rethrow_exception(std::exchange(waiting(), nullptr));
    if (code == PETSC_ERR_MEM) failForMemory();
    if (code == PETSC_ERR_INT_OVERFLOW) fail<TooLarge>("the problem is too large for PETSc's integers", text_);
    if (code == PETSC_ERR_MAT_LU_ZRPVT || code == PETSC_ERR_MAT_CH_ZRPVT || code == PETSC_ERR_NOT_CONVERGED ||
        code == PETSC_ERR_FP)
      fail<SolveError>("PETSc's solver failed", text_);
    fail("PETSc stopped with error ", static_cast<int>(code), text_);
  }

  PetscOptions options_;
  std::string text_;
};

// Collective. Runs work(check), which passes each of PETSc's return codes to check. An error is thrown on all ranks.
template <class Work>
void withPetsc(Communicator const& comm, PetscOptions options, Work const& work) {
  PetscScope check(options);
  collectivelyWithinMemory(comm, [&] { work(check); });
}

template <class Object>
bool hasType(Object object, char const* type) {
  PetscBool same = PETSC_FALSE;
  PetscObjectTypeCompare(reinterpret_cast<PetscObject>(object), type, &same);
  return same == PETSC_TRUE;
}

// Collective. Those ranks of `comm` that share their memory with this one.
WEFT_COLD inline Communicator ranksOnThisMachine(Communicator const& comm) {
  if (comm.size() == 1) return comm;
  MPI_Comm split = MPI_COMM_NULL;
  MPI_Comm_split_type(comm.native(), MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &split);
  Communicator machine(split);
  MPI_Comm_free(&split);
  return machine;
}

WEFT_COLD inline void requireNumberable(IndexMap const& map) {
  if (map.globalCount() > std::numeric_limits<PetscInt>::max())
    fail("the system has ", map.globalCount(), " unknowns, and this PETSc can number ",
         std::numeric_limits<PetscInt>::max(), ". Build it with --with-64-bit-indices.");
}

using PetscVector = PetscHandle<Vec, VecDestroy>;

// Lends memory to a vector that was made without any.
class PlacedArray {
 public:
  PlacedArray(Vec vector, PetscScalar const* values) : vector_(vector) { VecPlaceArray(vector_, values); }
  PlacedArray(PlacedArray const&) = delete;
  PlacedArray& operator=(PlacedArray const&) = delete;
  ~PlacedArray() { VecResetArray(vector_); }
  operator Vec() const { return vector_; }

 private:
  Vec vector_;
};

inline PetscErrorCode wrapArray(Communicator const& comm, PetscInt block, PetscInt size, PetscScalar const* values,
                                Vec* vector) {
  if (comm.size() == 1) return VecCreateSeqWithArray(comm.native(), block, size, values, vector);
  return VecCreateMPIWithArray(comm.native(), block, size, PETSC_DECIDE, values, vector);
}

}  // namespace weft::detail

// The group of ranks that share a mesh. Without MPI it is one rank.
#pragma once

#include <weft/core/compiler.hpp>
#include <weft/core/parallel/runtime.hpp>

#include <memory>

namespace weft {

/// The group of ranks that share a mesh. Copies stand for the same group. Without MPI it is one rank.
class Communicator {
 public:
#ifdef WEFT_HAS_MPI
  /// Collective. Weft talks on a duplicate of `comm`, so its messages never meet the program's. Throws Error for
  /// MPI_COMM_NULL and for an intercommunicator.
  Communicator(MPI_Comm comm) : state_(std::make_shared<State>(comm)) {}

  /// All ranks. The first call is collective.
  static Communicator world() {
    static Communicator const all(MPI_COMM_WORLD);
    return all;
  }
  /// This rank alone.
  static Communicator self() {
    static Communicator const alone(MPI_COMM_SELF);
    return alone;
  }

  /// This process's rank in the group, from 0.
  int rank() const { return state_->rank; }
  /// The number of ranks in the group.
  int size() const { return state_->size; }
  /// Weft's duplicate of the communicator.
  MPI_Comm native() const { return state_->comm; }

  /// Whether the two have the same ranks in the same order.
  bool operator==(Communicator const& other) const {
    int result = MPI_UNEQUAL;
    MPI_Comm_compare(native(), other.native(), &result);
    return result == MPI_IDENT || result == MPI_CONGRUENT;
  }

  // A tag for one round of messages, the same on all ranks. MPI promises tags up to 32767.
  friend int nextTag(Communicator const& comm) {
    constexpr int tags = 32768;
    comm.state_->tag = (comm.state_->tag + 1) % tags;
    return comm.state_->tag;
  }

 private:
  struct State {
    WEFT_COLD explicit State(MPI_Comm original) {
      detail::Runtime::start();
      if (original == MPI_COMM_NULL) detail::fail("this rank is not in the communicator: it is MPI_COMM_NULL.");
      int betweenGroups = 0;
      MPI_Comm_test_inter(original, &betweenGroups);
      if (betweenGroups != 0)
        detail::fail("an intercommunicator cannot hold a mesh. Merge it with MPI_Intercomm_merge.");
      MPI_Comm_dup(original, &comm);
      MPI_Comm_set_errhandler(comm, MPI_ERRORS_ARE_FATAL);  // whatever the program chose: Weft reads no return code
      MPI_Comm_rank(comm, &rank);
      MPI_Comm_size(comm, &size);
    }
    State(State const&) = delete;
    State& operator=(State const&) = delete;
    ~State() {
      if (detail::mpiRunning()) MPI_Comm_free(&comm);
    }

    MPI_Comm comm = MPI_COMM_NULL;
    int rank = 0, size = 1, tag = 0;
  };
  std::shared_ptr<State> state_;
#else
  /// The one rank.
  static Communicator world() { return {}; }
  /// The one rank.
  static Communicator self() { return {}; }
  /// Always 0.
  int rank() const { return 0; }
  /// Always 1.
  int size() const { return 1; }
  bool operator==(Communicator const&) const = default;

 private:
  Communicator() = default;
#endif
};

}  // namespace weft

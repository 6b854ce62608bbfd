// Operations that all ranks of a communicator make together. Values travel as their bytes, so they hold no pointers.
// Without MPI each is the identity.
#pragma once

#include <weft/core/compiler.hpp>
#include <weft/core/index.hpp>
#include <weft/core/parallel/communicator.hpp>

#include <cstring>
#include <exception>
#include <span>
#include <string>
#include <vector>

namespace weft::detail {

#ifdef WEFT_HAS_MPI
// A block of bytes as one MPI item, so that counts are those of values.
class ByteBlock {
 public:
  explicit ByteBlock(std::size_t bytes) {
    MPI_Type_contiguous(static_cast<int>(bytes), MPI_BYTE, &type_);
    MPI_Type_commit(&type_);
  }
  ByteBlock(ByteBlock const&) = delete;
  ByteBlock& operator=(ByteBlock const&) = delete;
  ~ByteBlock() { MPI_Type_free(&type_); }
  operator MPI_Datatype() const { return type_; }

 private:
  MPI_Datatype type_ = MPI_DATATYPE_NULL;
};
#endif

// Combines the ranks' values entry by entry. `Combine` is commutative and has no state.
template <class V, class Combine>
void allReduce([[maybe_unused]] Communicator const& comm, [[maybe_unused]] std::span<V> values, Combine /*combine*/) {
#ifdef WEFT_HAS_MPI
  if (comm.size() == 1) return;
  auto* const apply = +[](void* in, void* inOut, int* count, MPI_Datatype*) {
    for (std::size_t i = 0; i < static_cast<std::size_t>(*count); ++i) {
      V a;  // MPI's buffers of bytes need not be aligned for V
      V b;
      std::memcpy(static_cast<void*>(&a), static_cast<char*>(in) + i * sizeof(V), sizeof(V));
      std::memcpy(static_cast<void*>(&b), static_cast<char*>(inOut) + i * sizeof(V), sizeof(V));
      b = Combine{}(a, b);
      std::memcpy(static_cast<char*>(inOut) + i * sizeof(V), static_cast<void*>(&b), sizeof(V));
    }
  };
  MPI_Op op = MPI_OP_NULL;
  MPI_Op_create(apply, 1, &op);
  MPI_Allreduce(MPI_IN_PLACE, values.data(), static_cast<int>(values.size()), ByteBlock(sizeof(V)), op, comm.native());
  MPI_Op_free(&op);
#endif
}

// Replaces each entry by its sum over the ranks.
template <class V>
void sumEach(Communicator const& comm, std::span<V> values) {
  allReduce(comm, values, [](V const& a, V const& b) -> V { return a + b; });
}

template <class V>
V sumOver(Communicator const& comm, V value) {
  sumEach(comm, std::span(&value, 1));
  return value;
}

// The least and the greatest value of all ranks. A NaN on any rank is the result on all.
template <class V>
V minOver(Communicator const& comm, V value) {
  allReduce(comm, std::span(&value, 1), [](V const& a, V const& b) { return a < b || a != a ? a : b; });
  return value;
}

template <class V>
V maxOver(Communicator const& comm, V value) {
  allReduce(comm, std::span(&value, 1), [](V const& a, V const& b) { return b < a || a != a ? a : b; });
  return value;
}

// Whether `holds` is true on any rank.
inline bool anyRank(Communicator const& comm, bool holds) { return maxOver(comm, holds ? 1 : 0) != 0; }

// The sum over the ranks before this one.
inline GlobalIndex sumBefore([[maybe_unused]] Communicator const& comm, [[maybe_unused]] GlobalIndex value) {
  GlobalIndex before = 0;
#ifdef WEFT_HAS_MPI
  MPI_Exscan(&value, &before, 1, MPI_INT64_T, MPI_SUM, comm.native());
#endif
  return comm.rank() == 0 ? 0 : before;
}

// The values of all ranks, in their order.
template <class V>
std::vector<V> allGather(Communicator const& comm, V const& value) {
  std::vector<V> all(comm.size(), value);
#ifdef WEFT_HAS_MPI
  MPI_Allgather(&value, sizeof(V), MPI_BYTE, all.data(), sizeof(V), MPI_BYTE, comm.native());
#endif
  return all;
}

// Gives every rank the root's vector or string.
template <class Container>
void broadcast([[maybe_unused]] Communicator const& comm, [[maybe_unused]] Container& values,
               [[maybe_unused]] int root = 0) {
#ifdef WEFT_HAS_MPI
  auto count = static_cast<GlobalIndex>(values.size());
  MPI_Bcast(&count, 1, MPI_INT64_T, root, comm.native());
  values.resize(count);
  MPI_Bcast(values.data(), static_cast<int>(count), ByteBlock(sizeof(values[0])), root, comm.native());
#endif
}

// If any rank has an error, all throw. A rank's own foreign exception stays what it is; the others get an Error.
WEFT_COLD inline void throwOnAll(Communicator const& comm, std::exception_ptr const& error) {
  int const first = minOver(comm, error ? comm.rank() : comm.size());
  if (first == comm.size()) return;
  // The first rank with an error sends its message, behind a letter that says what to throw.
  constexpr char solveError = 'S';
  constexpr char otherError = 'E';
  std::string text;
  try {
    if (error) std::rethrow_exception(error);
  } catch (SolveError const& e) {
    text = message(solveError, e.what());
  } catch (Error const& e) {
    text = message(otherError, e.what());
  } catch (std::exception const& e) {
    text = message(otherError, "weft: rank ", comm.rank(), " stopped with: ", e.what());
  } catch (...) {
    text = message(otherError, "weft: rank ", comm.rank(), " stopped with an unknown exception.");
  }
  broadcast(comm, text, first);
  if (comm.rank() == first) std::rethrow_exception(error);
  if (text[0] == solveError) throw SolveError(text.substr(1));
  throw Error(text.substr(1));
}

// Runs work that sends no messages and may throw on some ranks only, and throws on all if it does.
template <class Work>
WEFT_COLD void collectively(Communicator const& comm, Work&& work) {
  std::exception_ptr error;
  try {
    work();
  } catch (...) {
    error = std::current_exception();
  }
  if (error || comm.size() > 1) throwOnAll(comm, error);
}

}  // namespace weft::detail

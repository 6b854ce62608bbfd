// Messages between ranks that know what they will get from each other. They travel while the ranks work.
#pragma once

#include <weft/core/buffer.hpp>
#include <weft/core/index.hpp>
#include <weft/core/parallel/exchange.hpp>

#include <cstring>
#include <vector>

namespace weft::detail {

// Entries of an array go to the ranks that list them, and others come in. An entry is `bytes` long.
class Messages {
 public:
  // Collective. Starts to send the entries of `values` that `sent` lists, where `firstIndex` is the number of its first
  // entry. `received` lists those that will come in. The lists must outlive this; the array need not.
  [[gnu::noinline]] Messages([[maybe_unused]] Communicator const& comm, [[maybe_unused]] Mail<Index> const& sent,
                             Mail<Index> const& received, [[maybe_unused]] void const* values, std::size_t bytes,
                             [[maybe_unused]] Index firstIndex = 0)
      : received_(received), bytes_(bytes) {
#ifdef WEFT_HAS_MPI
    if (comm.size() == 1) return;
    ByteBlock const item(bytes);
    int const tag = nextTag(comm);
    requests_.reserve(received.size() + sent.size());
    for (auto const& [rank, indices] : received)
      MPI_Irecv(buffers_.emplace_back(indices.size() * bytes).data(), static_cast<int>(indices.size()), item, rank, tag,
                comm.native(), &requests_.emplace_back());
    for (auto const& [rank, indices] : sent) {
      char* const out = buffers_.emplace_back(indices.size() * bytes).data();
      for (std::size_t k = 0; k < indices.size(); ++k)
        std::memcpy(out + k * bytes, static_cast<char const*>(values) + (indices[k] - firstIndex) * bytes, bytes);
      MPI_Isend(out, static_cast<int>(indices.size()), item, rank, tag, comm.native(), &requests_.emplace_back());
    }
#endif
  }
  Messages(Messages const&) = delete;
  Messages& operator=(Messages const&) = delete;
  ~Messages() { wait(); }

  // Lets MPI work, since it moves a long message only inside its calls.
  void progress() {
#ifdef WEFT_HAS_MPI
    int done = 0;
    if (!requests_.empty())
      MPI_Testall(static_cast<int>(requests_.size()), requests_.data(), &done, MPI_STATUSES_IGNORE);
#endif
  }

  // Waits, and calls take(index, its bytes) for each entry that came, in the order of the ranks.
  template <class Take>
  void finish(Take const& take) {
    wait();
    auto buffer = buffers_.begin();
    for (auto const& [rank, indices] : received_) {
      char const* const in = (buffer++)->data();
      for (std::size_t k = 0; k < indices.size(); ++k) take(indices[k], in + k * bytes_);
    }
  }

 private:
  void wait() {
#ifdef WEFT_HAS_MPI
    if (!requests_.empty()) MPI_Waitall(static_cast<int>(requests_.size()), requests_.data(), MPI_STATUSES_IGNORE);
    requests_.clear();
#endif
  }

  Mail<Index> const& received_;
  std::size_t bytes_;
  // One for each message, those that come in first.
  std::vector<Buffer<char>> buffers_;
#ifdef WEFT_HAS_MPI
  std::vector<MPI_Request> requests_;
#endif
};

}  // namespace weft::detail

// This file is the lowest layer of a checkpoint, which it sees as a run of 64-bit little-endian words: a signature, a
// version, the contents and a checksum. Only rank 0 touches the file.
#pragma once

#include <weft/core/compiler.hpp>
#include <weft/core/parallel/collective.hpp>
#include <weft/io/output_file.hpp>

#include <algorithm>
#include <bit>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

namespace weft::detail::checkpoint {

using Word = std::uint64_t;
using Words = std::vector<Word>;

// These are the bytes 89 "WFT" 0d 0a 1a 0a. As in PNG, any conversion of the file as text changes them.
inline constexpr Word signature = 0x0a1a0a0d54465789;
inline constexpr Word version = 1;

// About this many words are read, sent or written at once.
inline constexpr std::size_t wordsAtOnce = 1 << 18;

inline Word wordOf(double x) { return std::bit_cast<Word>(x); }
inline double doubleOf(Word word) { return std::bit_cast<double>(word); }

// Converts to or from the byte order of the file.
inline void littleEndian(Words& words) {
  if constexpr (std::endian::native == std::endian::big)
    for (Word& word : words) word = __builtin_bswap64(word);
}

// The CRC-32 of zlib, computed a word at a time by the method of slicing by 8. Boost.CRC goes byte by byte, and every
// program would have to parse it.
class Checksum {
 public:
  // tables_[k][byte] is the remainder of that byte followed by k zero bytes.
  WEFT_COLD Checksum() {
    constexpr std::uint32_t polynomial = 0xedb88320;
    for (std::uint32_t byte = 0; byte < 256; ++byte) {
      std::uint32_t remainder = byte;
      for (auto& table : tables_) {
        for (int bit = 0; bit < 8; ++bit) remainder = (remainder >> 1) ^ (polynomial * (remainder & 1));
        table[byte] = remainder;
      }
    }
  }

  [[gnu::noinline]] void add(Words const& words) {
    for (Word word : words) {
      word ^= std::exchange(state_, 0);
      for (int k = 0; k < 8; ++k) state_ ^= tables_[7 - k][(word >> (8 * k)) & 0xff];
    }
  }

  Word value() const { return ~state_; }

 private:
  std::uint32_t tables_[8][256]{};
  std::uint32_t state_ = 0xffffffff;
};

// Writes the signature, the version, the words that it is given and their checksum. All its members are collective.
class WordWriter {
 public:
  WEFT_COLD WordWriter(Communicator comm, std::string const& path) : comm_(std::move(comm)) {
    collectively(comm_, [&] {
      if (path.empty()) fail("saveCheckpoint got no file name.");
      if (comm_.rank() == 0) file_.emplace(path);
    });
    write({signature, version});
  }

  // Appends the words that rank 0 gives.
  WEFT_COLD void write(Words words) {
    collectively(comm_, [&] {
      if (!file_) return;
      checksum_.add(words);
      littleEndian(words);
      file_->write({reinterpret_cast<char const*>(words.data()), words.size() * sizeof(Word)});
    });
  }

  // Appends the checksum, and gives the file its name once it is on the disk.
  WEFT_COLD void finish() {
    write({checksum_.value()});
    collectively(comm_, [&] {
      if (!file_) return;
      file_->synchronise();
      file_->commit();
    });
  }

 private:
  Communicator comm_;
  std::optional<OutputFile> file_;
  Checksum checksum_;
};

// Reads the contents. The members that read are collective, and give the same on all ranks. The whole file is checked
// before any of it is believed, so that damage is not taken for a wrong mesh.
class WordReader {
 public:
  WEFT_COLD WordReader(Communicator comm, std::string path) : comm_(std::move(comm)), path_(std::move(path)) {
    collectively(comm_, [&] {
      if (path_.empty()) fail("loadCheckpoint got no file name.");
      if (comm_.rank() == 0) open();
    });
    left_ = maxOver(comm_, left_);
  }

  std::string const& path() const { return path_; }

  // Counts the words of the contents that have not been read.
  Word left() const { return left_; }

  WEFT_COLD Words read(Word count) {
    require(count <= left_);
    left_ -= count;
    Words words;
    collectively(comm_, [&] {
      if (file_) words = take(count);
    });
    broadcast(comm_, words);
    return words;
  }

  WEFT_COLD void require(bool wellFormed) const {
    if (!wellFormed)
      fail(path_, " has the right checksum, but not the layout of a checkpoint. Check the program that wrote it.");
  }

 private:
  struct Close {
    void operator()(std::FILE* file) const { std::fclose(file); }
  };

  void checkIo(bool done) const {
    if (!done)
      fail("cannot read ", path_, ": ", std::strerror(errno),
           ". Check the path, which starts from the working directory.");
  }

  // Reads words on rank 0. Those past the end of the file are zero.
  WEFT_COLD Words take(Word count) const {
    Words words(count);
    checkIo(count == 0 || std::fread(words.data(), sizeof(Word), count, file_.get()) == count ||
            std::ferror(file_.get()) == 0);
    littleEndian(words);
    return words;
  }

  // Tells whether the checksum of the first `count` words is the word after them.
  WEFT_COLD bool matchesChecksum(Word count) const {
    std::rewind(file_.get());
    Checksum checksum;
    for (Word done = 0; done < count; done += wordsAtOnce)
      checksum.add(take(std::min<Word>(count - done, wordsAtOnce)));
    return take(1)[0] == checksum.value();
  }

  // Checks the signature, the version and the checksum, and then moves to the start of the contents.
  WEFT_COLD void open() {
    constexpr Word leadingWords = 2;                 // These are the signature and the version.
    constexpr Word framingWords = leadingWords + 1;  // The checksum is one more.
    file_.reset(std::fopen(path_.c_str(), "rb"));
    checkIo(file_ != nullptr);
    Words const start = take(leadingWords);
    checkIo(std::fseek(file_.get(), 0, SEEK_END) == 0);
    auto const bytes = static_cast<Word>(std::ftell(file_.get()));
    if (bytes == 0) fail(path_, " is empty, so it is no checkpoint. Use an earlier copy.");
    if (start[0] != signature)
      fail(path_, " is not a checkpoint, or has been changed as text. Give a file as saveCheckpoint wrote it.");
    bool whole = bytes % sizeof(Word) == 0 && bytes >= framingWords * sizeof(Word);
    if (whole && start[1] != version)
      fail(path_, " is a checkpoint of version ", start[1], ", and this Weft reads version ", version,
           ". Use a newer Weft; if there is none, the file is damaged.");
    whole = whole && matchesChecksum(bytes / sizeof(Word) - 1);
    if (!whole) fail(path_, " is cut off or damaged: its ", bytes, " bytes fail the checksum. Use an earlier copy.");
    checkIo(std::fseek(file_.get(), leadingWords * sizeof(Word), SEEK_SET) == 0);
    left_ = bytes / sizeof(Word) - framingWords;
  }

  Communicator comm_;
  std::string path_;
  std::unique_ptr<std::FILE, Close> file_;
  Word left_ = 0;
};

}  // namespace weft::detail::checkpoint

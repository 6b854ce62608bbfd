// How much more memory this process can have, as the machine, its control groups and its resource limits say.
#pragma once

#include <weft/core/compiler.hpp>
#include <weft/core/index.hpp>

#include <algorithm>
#include <cstdio>
#include <cstdlib>
#include <limits>
#include <string>

#if __has_include(<sys/resource.h>) && __has_include(<unistd.h>)
#include <sys/resource.h>
#include <unistd.h>
#endif

namespace weft::detail {

// Two sizes in bytes. Memory that is allocated but never written takes addresses, and no pages.
struct MemorySize {
  double resident = 0;  // the pages, which the processes of a machine or of a control group share
  double mapped = 0;    // the addresses, which `ulimit -v` and `ulimit -d` limit for each process
};

// Reads the files in which Linux reports on memory. What it cannot read sets no limit.
class MemoryReports {
 public:
  // `root` is the folder that holds proc/ and sys/, without a final slash.
  explicit MemoryReports(std::string root = "") : root_(std::move(root)) {}

  WEFT_COLD MemorySize available() const { return {std::min(onMachine(), inControlGroups()), underResourceLimits()}; }

 private:
  static constexpr double unlimited = std::numeric_limits<double>::infinity();
  static constexpr double kibibyte = 1024;

  // The text of a file behind a line break, so that every line follows one.
  WEFT_COLD std::string read(std::string const& path) const {
    std::string text = "\n";
    std::FILE* const file = std::fopen((root_ + path).c_str(), "r");
    if (file == nullptr) return text;
    for (int character = std::fgetc(file); character != EOF; character = std::fgetc(file))
      text += static_cast<char>(character);
    static_cast<void>(std::fclose(file));
    return text;
  }

  // The whole number on the first line that starts with `key`.
  WEFT_COLD static double numberAfter(std::string const& text, std::string const& key, double otherwise) {
    std::size_t const line = text.find("\n" + key);
    if (line == std::string::npos) return otherwise;
    char const* const start = text.c_str() + line + 1 + key.size();
    char* end = nullptr;
    constexpr int decimal = 10;
    auto const number = static_cast<double>(std::strtoull(start, &end, decimal));
    return end == start ? otherwise : number;
  }

  WEFT_COLD double onMachine() const {
    double installed = unlimited;
#ifdef _SC_PHYS_PAGES
    if (long const pages = sysconf(_SC_PHYS_PAGES); pages > 0)
      installed = static_cast<double>(pages) * static_cast<double>(sysconf(_SC_PAGESIZE));
#endif
    std::string const report = read("/proc/meminfo");
    return kibibyte *
           (numberAfter(report, "MemAvailable:", installed / kibibyte) + numberAfter(report, "SwapFree:", 0));
  }

  // The two versions of control groups name the same things differently.
  WEFT_COLD double inControlGroups() const {
    return std::min(inHierarchy("\n0::", "/sys/fs/cgroup", "/memory.max", "anon "),
                    inHierarchy(":memory:", "/sys/fs/cgroup/memory", "/memory.limit_in_bytes", "total_rss "));
  }

  // The least room in this process's group and in those above it. Cached files do not count as used, since the kernel
  // drops them when memory is short.
  WEFT_COLD double inHierarchy(std::string const& label, std::string const& mount, char const* limitFile,
                               char const* usedKey) const {
    std::string const groups = read("/proc/self/cgroup");
    std::size_t const found = groups.find(label);
    if (found == std::string::npos) return unlimited;
    std::size_t const start = found + label.size();
    std::string folder = mount + groups.substr(start, groups.find('\n', start) - start);
    double room = unlimited;
    for (; folder.size() >= mount.size(); folder.erase(folder.rfind('/'))) {
      double const limit = numberAfter(read(folder + limitFile), "", unlimited);
      room = std::min(room, limit - numberAfter(read(folder + "/memory.stat"), usedKey, 0));
    }
    return std::max(room, 0.0);
  }

  WEFT_COLD double underResourceLimits() const {
    double room = unlimited;
#ifdef RLIMIT_AS
    std::string const status = read("/proc/self/status");
    auto const respect = [&](auto resource, char const* usedKey) {
      rlimit limit{};
      if (getrlimit(resource, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY)
        room = std::min(room, static_cast<double>(limit.rlim_cur) - kibibyte * numberAfter(status, usedKey, 0));
    };
    respect(RLIMIT_AS, "VmSize:");
    respect(RLIMIT_DATA, "VmData:");
#endif
    return std::max(room, 0.0);
  }

  std::string root_;
};

}  // namespace weft::detail

// The memory that a process can have, read from files like those of Linux.
#include <weft/core/available_memory.hpp>

#include <catch2/catch.hpp>

#include <filesystem>
#include <fstream>

TEST_CASE("the available memory is the least that the machine and the control groups leave") {
  std::filesystem::path const root = "memory_reports";
  std::filesystem::remove_all(root);
  auto const write = [&](char const* path, char const* text) {
    std::filesystem::create_directories((root / path).parent_path());
    std::ofstream(root / path) << text;
  };
  auto const available = [&] { return weft::detail::MemoryReports(root.string()).available().resident; };

  write("proc/meminfo", "MemTotal:    9000 kB\nMemAvailable:    3000 kB\nSwapFree:    1000 kB\n");
  CHECK(available() == 4000 * 1024);

  SECTION("version 2, with the limit on a group above the process's") {
    write("proc/self/cgroup", "0::/job/step\n");
    write("sys/fs/cgroup/job/step/memory.max", "max\n");
    CHECK(available() == 4000 * 1024);
    write("sys/fs/cgroup/job/memory.max", "500000\n");
    write("sys/fs/cgroup/job/memory.stat", "anon_thp 7\nanon 100000\nfile 300000\n");
    CHECK(available() == 400000);
  }
  SECTION("version 1, in a container that sees its own group as the root") {
    write("proc/self/cgroup", "5:cpu:/other\n4:memory:/container/name\n");
    write("sys/fs/cgroup/memory/memory.limit_in_bytes", "800000\n");
    write("sys/fs/cgroup/memory/memory.stat", "rss 1\ntotal_rss 200000\n");
    CHECK(available() == 600000);
  }
  std::filesystem::remove_all(root);
}

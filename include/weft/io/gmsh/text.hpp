// A mesh file's bytes, with the encodings that editors give it taken off.
#pragma once

#include <weft/core/buffer.hpp>
#include <weft/core/compiler.hpp>
#include <weft/core/error.hpp>

#include <algorithm>
#include <cerrno>
#include <cstdio>
#include <cstring>
#include <memory>
#include <string>
#include <string_view>

namespace weft::detail::gmsh {

WEFT_COLD inline Buffer<char> readBytes(std::string const& path) {
  auto const close = [](std::FILE* file) { std::fclose(file); };
  std::unique_ptr<std::FILE, decltype(close)> const file(std::fopen(path.c_str(), "rb"));
  Buffer<char> bytes;
  for (std::size_t wanted = 1 << 12; file && std::ferror(file.get()) == 0;) {
    std::size_t const before = bytes.size();
    bytes.resize(wanted);
    std::size_t const size = before + std::fread(&bytes[before], 1, wanted - before, file.get());
    if (std::ferror(file.get()) != 0) break;
    if (size < wanted) {
      bytes.resize(size);
      return bytes;
    }
    wanted *= 2;  // a pipe has no length
    if (before == 0 && std::fseek(file.get(), 0, SEEK_END) == 0) {
      wanted = std::max<std::size_t>(wanted, std::ftell(file.get()) + 1);
      std::fseek(file.get(), static_cast<long>(size), SEEK_SET);
    }
  }
  fail("cannot read ", path, ": ", std::strerror(errno), ". Check the path, which starts from the working directory.");
}

WEFT_COLD inline void appendUtf8(std::string& out, char32_t code) {
  int const more = code < 0x80 ? 0 : code < 0x800 ? 1 : code < 0x10000 ? 2 : 3;
  out += static_cast<char>(more == 0 ? code : (0xff80U >> more) | (code >> (6 * more)));
  for (int k = more - 1; k >= 0; --k) out += static_cast<char>(0x80U | ((code >> (6 * k)) & 0x3fU));
}

// The bytes without a byte-order mark. UTF-16 and UTF-32, known by a mark or by the zeros of their first character,
// are turned into UTF-8 in `storage`.
WEFT_COLD inline std::string_view decode(std::string_view bytes, std::string& storage) {
  if (bytes.starts_with("\xef\xbb\xbf")) return bytes.substr(3);
  auto const unit = [&](std::size_t at, std::size_t width, bool big) {
    char32_t code = 0;
    for (std::size_t k = 0; k < width; ++k)
      code = 256 * code + static_cast<unsigned char>(bytes[at + (big ? k : width - 1 - k)]);
    return code;
  };
  for (int form = 0; form < 4 && bytes.size() >= 4; ++form) {
    std::size_t const width = form < 2 ? 4 : 2;
    bool const big = form % 2 != 0;
    char32_t const first = unit(0, width, big);
    if (first != 0xfeff && (first == 0 || first > 0x7f)) continue;
    for (std::size_t at = first == 0xfeff ? width : 0; at + width <= bytes.size(); at += width) {
      char32_t code = unit(at, width, big);
      if (code >> 10 == 0xd800 >> 10 && at + 2 * width <= bytes.size())
        code = 0x10000 + ((code & 0x3ffU) << 10) + (unit(at += width, width, big) & 0x3ffU);
      appendUtf8(storage, code);
    }
    return storage;
  }
  return bytes;
}

// A name as UTF-8. One that is not valid UTF-8 is taken for Latin-1.
WEFT_COLD inline std::string asUtf8(std::string_view name) {
  std::string converted;
  int pending = 0;
  bool valid = true;
  for (char const c : name) {
    auto const byte = static_cast<unsigned char>(c);
    appendUtf8(converted, byte);
    valid = valid && (pending > 0) == (byte >> 6 == 2) && byte < 0xf5;
    pending = pending > 0 ? pending - 1 : byte >= 0xf0 ? 3 : byte >= 0xe0 ? 2 : byte >= 0xc0 ? 1 : 0;
  }
  return valid && pending == 0 ? std::string(name) : converted;
}

// For a file that has no section of a mesh.
[[noreturn]] WEFT_COLD inline void failOnForeignFile(std::string const& path, std::string_view text) {
  auto const is = [&](char const* extension, char const* sign) {
    return path.ends_with(extension) || text.substr(0, 4096).find(sign) != std::string_view::npos;
  };
  char const* cause = "this is not a Gmsh mesh, which starts with $MeshFormat. Convert it with Gmsh or meshio.";
  if (text.find_first_not_of(" \t\r\n") == std::string_view::npos)
    cause = "the file is empty. Write the mesh again, and check that the disk is not full.";
  else if (text.starts_with("\x1f\x8b") || text.starts_with("PK\x03\x04"))
    cause = "the file is compressed. Unpack it first.";
  else if (text.starts_with("version https://git-lfs"))
    cause = "this is a Git LFS pointer, not a mesh. Fetch the file with `git lfs pull`.";
  else if (is(".vtu", "<VTKFile") || is(".vtk", "# vtk DataFile"))
    cause = "this is a VTK file, not a Gmsh mesh. Convert it with `meshio convert FILE FILE.msh -o gmsh22`.";
  else if (is(".stl", "facet normal"))
    cause = "this is an STL surface, not a Gmsh mesh. Open it in Gmsh, mesh it, and save a .msh file.";
  else if (is(".geo", "Point(") || is(".geo", "SetFactory"))
    cause = "this is a Gmsh geometry, not a mesh. Mesh it with `gmsh -2 FILE.geo` or `gmsh -3 FILE.geo`.";
  fail(path, ", line 1: ", cause);
}

}  // namespace weft::detail::gmsh

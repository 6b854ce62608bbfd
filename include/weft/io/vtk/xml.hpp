// VTK's XML files: a piece of an unstructured grid, and the index of the ranks' pieces.
#pragma once

#include <weft/core/compiler.hpp>
#include <weft/io/gmsh/text.hpp>
#include <weft/io/output_file.hpp>

#include <algorithm>
#include <bit>
#include <cstring>
#include <span>
#include <vector>

namespace weft::detail::vtk {

struct Array {
  std::string name;
  int components = 1;
  bool onCells = false;
  std::vector<double> values{};
};

struct Piece {
  Array points{"Points", 3};
  std::vector<std::int64_t> connectivity{}, offsets{};
  std::vector<std::uint8_t> types{};
  std::vector<Array> fields{};
};

// For an attribute. XML has no control characters.
WEFT_COLD inline std::string escaped(std::string_view text) {
  std::string out;
  for (char const c : gmsh::asUtf8(text)) {
    if (std::string_view("&<>\"'").find(c) != std::string_view::npos)
      out += message("&#", int{c}, ';');
    else
      out += static_cast<unsigned char>(c) < 0x20 ? ' ' : c;
  }
  return out;
}

// The size and then the bytes, in one run of base 64.
[[gnu::noinline]] inline void writeBase64(OutputFile& file, void const* data, std::uint64_t size) {
  constexpr char digits[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
  constexpr std::size_t block = std::size_t{3} * 4096;
  unsigned char in[block + 2];
  char out[block / 3 * 4];
  std::memcpy(in, &size, sizeof size);
  for (std::size_t held = sizeof size, done = 0; held > 0 || done < size; held = 0) {
    std::size_t const taken = std::min<std::size_t>(block - held, size - done);
    if (taken > 0) std::memcpy(in + held, static_cast<char const*>(data) + done, taken);
    held += taken, done += taken;
    in[held] = in[held + 1] = 0;
    std::size_t length = 0;
    for (std::size_t i = 0; i < held; i += 3) {
      unsigned const bits = in[i] << 16 | in[i + 1] << 8 | in[i + 2];
      for (int shift = 18; shift >= 0; shift -= 6) out[length++] = digits[bits >> shift & 63];
    }
    for (std::size_t missing = (3 - held % 3) % 3; missing > 0; --missing) out[length - missing] = '=';
    file.write({out, length});
  }
}

WEFT_COLD inline void openFile(OutputFile& file, char const* type, std::string const& attributes = "") {
  file.write(message(
      "<?xml version=\"1.0\"?>\n<VTKFile type=\"", type, R"(" version="1.0" header_type="UInt64" byte_order=")",
      std::endian::native == std::endian::little ? "LittleEndian" : "BigEndian", "\">\n<", type, attributes, ">\n"));
}

WEFT_COLD inline void closeFile(OutputFile& file, char const* type) {
  file.write(message("</", type, ">\n</VTKFile>\n"));
  file.commit();
}

WEFT_COLD inline void writeArray(OutputFile& file, char const* type, std::string_view name, int components,
                                 void const* data, std::size_t bytes, bool declareOnly = false) {
  file.write(message(declareOnly ? "<PDataArray" : "<DataArray format=\"binary\"", " type=\"", type, "\" Name=\"",
                     escaped(name), "\" NumberOfComponents=\"", components, declareOnly ? "\"/>\n" : "\">"));
  if (declareOnly) return;
  writeBase64(file, data, bytes);
  file.write("</DataArray>\n");
}

// The fields and the points, or in an index their declarations.
WEFT_COLD inline void writeData(OutputFile& file, Piece const& piece, bool index) {
  int number = 0;
  for (char const* const section : {"PointData", "CellData", "Points"}) {
    file.write(message(index ? "<P" : "<", section, ">\n"));
    for (Array const& array : number == 2 ? std::span(&piece.points, 1) : std::span(piece.fields))
      if (array.onCells == (number == 1))
        writeArray(file, "Float64", array.name, array.components, array.values.data(),
                   array.values.size() * sizeof(double), index);
    file.write(message(index ? "</P" : "</", section, ">\n"));
    ++number;
  }
}

WEFT_COLD inline void writePiece(std::string const& path, Piece const& piece) {
  OutputFile file(path);
  openFile(file, "UnstructuredGrid");
  file.write(message("<Piece NumberOfPoints=\"", piece.points.values.size() / 3, "\" NumberOfCells=\"",
                     piece.types.size(), "\">\n"));
  writeData(file, piece, false);
  file.write("<Cells>\n");
  writeArray(file, "Int64", "connectivity", 1, piece.connectivity.data(),
             piece.connectivity.size() * sizeof(std::int64_t));
  writeArray(file, "Int64", "offsets", 1, piece.offsets.data(), piece.offsets.size() * sizeof(std::int64_t));
  writeArray(file, "UInt8", "types", 1, piece.types.data(), piece.types.size());
  file.write("</Cells>\n</Piece>\n");
  closeFile(file, "UnstructuredGrid");
}

// Files name each other within their folder.
inline std::string baseName(std::string const& path) {
  return escaped(std::string_view(path).substr(path.rfind('/') + 1));
}

WEFT_COLD inline void writeIndex(std::string const& path, Piece const& any, std::vector<std::string> const& pieces) {
  OutputFile file(path);
  openFile(file, "PUnstructuredGrid", " GhostLevel=\"0\"");
  writeData(file, any, true);
  for (std::string const& piece : pieces) file.write(message("<Piece Source=\"", baseName(piece), "\"/>\n"));
  closeFile(file, "PUnstructuredGrid");
}

}  // namespace weft::detail::vtk

// This file writes VTK's XML files: one rank's piece of an unstructured grid (.vtu), and the index of all pieces
// (.pvtu).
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

// The values of one field, by point or cell and then by component.
struct DataArray {
  std::string name;
  int components = 1;
  bool onCells = false;
  std::vector<double> values{};
};

// What VTK calls a piece: one rank's cells, with their points and fields.
struct Piece {
  DataArray points{"Points", 3};
  std::vector<std::int64_t> connectivity{};  // These are the points of all cells, one cell after another.
  std::vector<std::int64_t> offsets{};       // This tells where each cell ends in `connectivity`.
  std::vector<std::uint8_t> types{};
  std::vector<DataArray> fields{};
};

// Makes a text fit for the value of an attribute. Control characters, which XML does not allow, become spaces.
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

// Writes the number of bytes, as 64 bits, and then the bytes, in one run of base 64.
[[gnu::noinline]] inline void writeBase64(OutputFile& file, std::span<std::byte const> bytes) {
  std::uint64_t const size = bytes.size();
  constexpr char digits[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
  // Three bytes make four digits, so only the last block needs padding.
  constexpr std::size_t block = std::size_t{3} * 4096;
  unsigned char in[block + 2];
  char out[block / 3 * 4];
  std::memcpy(in, &size, sizeof size);
  for (std::size_t held = sizeof size, done = 0; held > 0 || done < size; held = 0) {
    std::size_t const taken = std::min<std::size_t>(block - held, size - done);
    if (taken > 0) std::memcpy(in + held, bytes.data() + done, taken);
    held += taken;
    done += taken;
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

// These two write the tags that enclose a VTK file of that type.
WEFT_COLD inline void openFile(OutputFile& file, char const* type, std::string const& attributes = "") {
  file.write(message(
      "<?xml version=\"1.0\"?>\n<VTKFile type=\"", type, R"(" version="1.0" header_type="UInt64" byte_order=")",
      std::endian::native == std::endian::little ? "LittleEndian" : "BigEndian", "\">\n<", type, attributes, ">\n"));
}

WEFT_COLD inline void closeFile(OutputFile& file, char const* type) {
  file.write(message("</", type, ">\n</VTKFile>\n"));
  file.commit();
}

// Writes an array of the VTK type `type` or, for an index, only its declaration.
WEFT_COLD inline void writeArray(OutputFile& file, char const* type, std::string_view name, int components,
                                 std::span<std::byte const> bytes, bool declareOnly = false) {
  file.write(message(declareOnly ? "<PDataArray" : "<DataArray format=\"binary\"", " type=\"", type, "\" Name=\"",
                     escaped(name), "\" NumberOfComponents=\"", components, declareOnly ? "\"/>\n" : "\">"));
  if (declareOnly) return;
  writeBase64(file, bytes);
  file.write("</DataArray>\n");
}

// Writes the fields and the points or, for an index, their declarations.
WEFT_COLD inline void writeData(OutputFile& file, Piece const& piece, bool index) {
  auto const writeSection = [&](char const* section, std::span<DataArray const> arrays, bool onCells) {
    file.write(message(index ? "<P" : "<", section, ">\n"));
    for (DataArray const& array : arrays)
      if (array.onCells == onCells)
        writeArray(file, "Float64", array.name, array.components, std::as_bytes(std::span(array.values)), index);
    file.write(message(index ? "</P" : "</", section, ">\n"));
  };
  writeSection("PointData", piece.fields, false);
  writeSection("CellData", piece.fields, true);
  writeSection("Points", {&piece.points, 1}, false);
}

WEFT_COLD inline void writePiece(std::string const& path, Piece const& piece) {
  OutputFile file(path);
  openFile(file, "UnstructuredGrid");
  file.write(message("<Piece NumberOfPoints=\"", piece.points.values.size() / 3, "\" NumberOfCells=\"",
                     piece.types.size(), "\">\n"));
  writeData(file, piece, false);
  file.write("<Cells>\n");
  writeArray(file, "Int64", "connectivity", 1, std::as_bytes(std::span(piece.connectivity)));
  writeArray(file, "Int64", "offsets", 1, std::as_bytes(std::span(piece.offsets)));
  writeArray(file, "UInt8", "types", 1, std::as_bytes(std::span(piece.types)));
  file.write("</Cells>\n</Piece>\n");
  closeFile(file, "UnstructuredGrid");
}

// Returns the escaped name without its folder, since the files name each other within their folder.
inline std::string baseName(std::string const& path) {
  return escaped(std::string_view(path).substr(path.rfind('/') + 1));
}

// Writes the .pvtu file that lists the files `pieces`. Any rank's piece serves to declare the arrays.
WEFT_COLD inline void writeIndex(std::string const& path, Piece const& any, std::vector<std::string> const& pieces) {
  OutputFile file(path);
  openFile(file, "PUnstructuredGrid", " GhostLevel=\"0\"");
  writeData(file, any, true);
  for (std::string const& piece : pieces) file.write(message("<Piece Source=\"", baseName(piece), "\"/>\n"));
  closeFile(file, "PUnstructuredGrid");
}

}  // namespace weft::detail::vtk

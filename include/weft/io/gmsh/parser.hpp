// The sections of the formats MSH 1, 2, 4.0 and 4.1.
#pragma once

#include <weft/core/compiler.hpp>
#include <weft/io/gmsh/file.hpp>

#include <algorithm>
#include <cmath>
#include <string>
#include <string_view>
#include <vector>

namespace weft::detail::gmsh {

class Parser {
 public:
  Parser(File& file, std::string_view text) : file_(file), text_(text), in_(file.path, text) {}

  WEFT_COLD void parse() {
    for (;;) {
      Place const where = in_.place();
      auto const line = in_.line();
      if (line.empty()) break;
      if (!line.starts_with('$') || line.starts_with("$End")) continue;  // as Gmsh does, between sections
      std::string const& name = in_.section = line.substr(1);
      if (name == "NOD" && file_.version == 0) file_.version = 1;
      bool const isNodes = name == "Nodes" || name == "ParametricNodes" || name == "NOD";
      bool const isElements = name == "Elements" || name == "ELM";
      if ((isNodes || isElements) && file_.version == 0)
        in_.failAt(where, '$', name, " comes before $MeshFormat, so the start of the file is missing.", writeAgain);
      if (name == "MeshFormat") {
        readFormat();
      } else if (name == "PhysicalNames") {
        readNames();
      } else if (file_.version >= 4 && (name == "Entities" || name == "PartitionedEntities")) {
        readEntities(name != "Entities");
      } else if (isNodes) {
        file_.version >= 4 ? readNodeBlocks() : readNodeList(name == "ParametricNodes");
      } else if (isElements) {
        file_.elementsPlace = where;
        file_.version >= 4 ? readElementBlocks() : readElementList();
      } else {
        if (file_.version != 0) in_.skipSection();
        continue;
      }
      in_.endSection((name == "NOD" || name == "ELM" ? "$END" : "$End") + name);
    }
    if (file_.version == 0) failOnForeignFile(file_.path, text_);
    if (file_.elementsPlace == 0)
      in_.failAt(in_.place(), "the file ends without $Elements: it is cut off, or was saved before meshing.",
                 writeAgain);
    if (file_.nodesByTag.size() != file_.nodeTags.size()) NodeFinder const checked(file_);
  }

 private:
  static constexpr int largest = std::numeric_limits<int>::max();

  WEFT_COLD void readFormat() {
    in_.binary = in_.swapped = false;
    Place const where = in_.place();
    double const version = in_.textReal();
    if (!(version >= 1 && version < 3) && version != 4 && version != 4.1)
      in_.failAt(where, "the format MSH ", version, " is not supported. Save the mesh with `gmsh -format msh41`.");
    if (file_.version != 0 && (version != file_.version || !file_.nodeTags.empty()))
      in_.failAt(where, "a second mesh starts here. Keep one in each file, or merge them in Gmsh.");
    file_.version = version;
    bool const binary = in_.integerIn(0, 1, "the file type") == 1;
    GlobalIndex const bytes = in_.textInteger();
    if (!binary) return;
    if (bytes != 8 && (bytes != 4 || version != 4.1))
      in_.failAt(where, "the data size ", bytes, " is not supported. Save the mesh as ASCII.");
    in_.sizeBytes = static_cast<int>(bytes);
    in_.binary = true;
    in_.startData();
    GlobalIndex const one = in_.integer();
    in_.swapped = one == 1 << 24;
    if (one != 1 && !in_.swapped)
      in_.failAt(where, "the file says that it is binary, but its data is not. Was it copied as text?", writeAgain);
  }

  // Each line is `dimension tag "name"`, or in old files `tag "name"`.
  WEFT_COLD void readNames() {
    for (Index count = in_.checked(in_.textInteger(), 2, "names"); count > 0; --count) {
      Place const where = in_.place();
      auto const line = in_.line();
      if (line.empty()) in_.failOnEnd();
      auto rest = line;
      std::array<int, 2> numbers{};
      int found = 0;
      for (; found < 2; ++found) {
        auto const [end, error] = std::from_chars(rest.data(), rest.data() + rest.size(), numbers[found]);
        std::size_t const next = rest.find_first_not_of(" \t", end - rest.data());
        if (error != std::errc()) break;
        rest.remove_prefix(std::min(next, rest.size()));
      }
      bool const quoted = rest.starts_with('"');
      if (found == 0 || (quoted && rest.rfind('"') == 0) || (found == 2 && (numbers[0] < 0 || numbers[0] > 3)))
        in_.failAt(where, "expected a dimension, a tag and a name in quotes, but found ", Scanner::quote(line), '.',
                   writeAgain);
      if (quoted) rest = rest.substr(1, rest.rfind('"') - 1);
      file_.names.push_back({found == 2 ? numbers[0] : -1, numbers[found - 1], asUtf8(rest)});
    }
  }

  // Their signs give orientations.
  WEFT_COLD std::vector<Index> readTags() {
    std::vector<Index> tags(in_.checked(in_.size(), 1, "tags"));
    for (Index& tag : tags) tag = std::abs(in_.tag());
    return tags;
  }

  WEFT_COLD void readEntityPartitions(int dim) {
    std::vector<Index> const owners = readTags();
    if (owners.size() == 1) file_.partitions.add(dim, owners[0]);
    if (owners.size() > 1) file_.partitions.hasBorders = true;
  }

  // A part of an entity has its parent's groups, and a border between parts, whose parent is of higher dimension, none.
  WEFT_COLD void readEntities(bool partitioned) {
    if (partitioned) {
      file_.partitions.count = in_.size();
      for (GlobalIndex n = 2 * GlobalIndex{in_.checked(in_.size(), 2, "ghost entities")}; n > 0; --n) in_.integer();
    }
    std::array<Index, 4> counts{};
    for (Index& count : counts) count = in_.checked(in_.size(), 5, "entities");
    for (int dim = 0; dim < 4; ++dim) {
      for (Index n = 0; n < counts[dim]; ++n) {
        int const tag = in_.tag();
        int const parentDim = partitioned ? in_.tag() : dim;
        int const parent = partitioned ? in_.tag() : tag;
        if (partitioned) readEntityPartitions(dim);
        for (int k = dim == 0 && file_.version > 4 ? 3 : 6; k > 0; --k) in_.real();
        auto groups = readTags();
        if (dim > 0) readTags();
        if (partitioned && file_.groups[dim].contains(parent)) groups = file_.groups[dim][parent];
        if (parentDim > dim) groups.clear();
        file_.groups[dim][tag].swap(groups);
      }
    }
  }

  WEFT_PLAIN void readNodeTag(bool isSize) {
    Place const where = in_.place();
    GlobalIndex const tag = isSize ? in_.size() : in_.integer();
    if (tag < 0) in_.failAt(where, "the node number ", tag, " is negative.", writeAgain);
    if (file_.nodeTags.size() >= largest) in_.failAt(where, "the limit of ", largest, " nodes is passed.");
    file_.nodeTags.push_back(tag);
    file_.nodePlaces.push_back(where);
  }

  WEFT_PLAIN void readPosition(int parameters) {
    for (int k = 0; k < 3; ++k) {
      Place const where = in_.place();
      double const x = in_.real();
      if (!(std::abs(x) < 1e30))
        in_.failAt(where, "node ", file_.nodeTags[file_.coordinates.size() / 3], " has the coordinate ", x,
                   ", but coordinates must be finite and below 1e30. Repair the geometry and mesh it again.");
      file_.coordinates.push_back(x);
    }
    for (int k = 0; k < parameters; ++k) in_.real();
  }

  WEFT_COLD void expectNodes(std::size_t count) {
    if (!file_.nodeTags.empty()) return;
    meshing::reserveLarge(file_.nodeTags, count);
    meshing::reserveLarge(file_.nodePlaces, count);
    meshing::reserveLarge(file_.coordinates, 3 * count);
  }

  WEFT_COLD void expectElements(std::size_t count) {
    if (!file_.elements.empty()) return;
    file_.elements.reserve(count);
    meshing::reserveLarge(file_.elementNodes, 4 * count);
  }

  WEFT_COLD void readNodeList(bool parametric) {
    Index const count = in_.checked(in_.textInteger(), 4, "nodes");
    expectNodes(count);
    in_.startData();
    for (Index n = 0; n < count; ++n) {
      readNodeTag(false);
      readPosition(0);
      if (!parametric) continue;
      int const dim = in_.integerIn(0, 3, "a dimension");
      in_.integer();
      for (int k = 0; k < dim % 3; ++k) in_.real();
    }
  }

  // The totals of a section of version 4: its blocks and their items, then, from 4.1, the least and greatest tags.
  WEFT_COLD std::array<Index, 2> readTotals(int numbersPerItem, char const* items) {
    Index const blocks = in_.checked(in_.size(), 4, "blocks");
    Index const total = in_.checked(in_.size(), numbersPerItem, items);
    for (int k = 0; k < 2 && file_.version > 4; ++k) in_.size();
    return {blocks, total};
  }

  WEFT_COLD std::array<int, 2> readBlockEntity() {
    int const tag = file_.version > 4 ? 0 : in_.tag();
    int const dim = in_.integerIn(0, 3, "a dimension");
    return {dim, file_.version > 4 ? in_.tag() : tag};
  }

  WEFT_COLD void readNodeBlocks() {
    bool const tagsFirst = file_.version > 4;
    auto const [blocks, total] = readTotals(4, "nodes");
    expectNodes(total);
    for (Index block = 0; block < blocks; ++block) {
      int const dim = readBlockEntity()[0];
      int const parameters = dim * in_.integerIn(0, 1, "the flag of parametric nodes");
      Index const count = in_.checked(in_.size(), 4, "nodes");
      for (Index n = 0; n < count && tagsFirst; ++n) readNodeTag(true);
      for (Index n = 0; n < count; ++n) {
        if (!tagsFirst) readNodeTag(false);
        readPosition(parameters);
      }
    }
  }

  WEFT_PLAIN int readType() {
    Place const where = in_.place();
    GlobalIndex const type = in_.integer();
    if (type < 0 || type >= typeCount || elementTypes[type].order == 0)
      in_.failAt(where, "the element type ", type, " is not supported. Mesh with points, lines, triangles, ",
                 "quadrilaterals, tetrahedra, hexahedra, prisms and pyramids.");
    return static_cast<int>(type);
  }

  WEFT_PLAIN void readElementNodes(Record element, NodeFinder const& find) {
    if (file_.elements.size() >= largest) in_.failAt(element.place, "the limit of ", largest, " elements is passed.");
    element.firstNode = file_.elementNodes.size();
    for (int k = element.type().nodes; k > 0; --k) {
      GlobalIndex const tag = file_.version > 4 ? in_.size() : in_.integer();
      Index const node = find(tag);
      if (node < 0) failOnElement(element, message("has node ", tag, ", which is missing from $Nodes."));
      file_.elementNodes.push_back(node);
    }
    if (!in_.atLineEnd()) failOnNodeCount(element);
    file_.elements.push_back(element);
  }

  [[noreturn]] WEFT_COLD void failOnElement(Record const& element, std::string const& cause) const {
    in_.failAt(element.place, "element ", element.tag, ' ', cause, writeAgain);
  }

  [[noreturn]] WEFT_COLD void failOnNodeCount(Record const& element) const {
    failOnElement(element,
                  message("does not have the ", element.type().nodes, " nodes of type ", element.typeNumber, '.'));
  }

  // An element's tags after the physical one: its entity, the number of its partitions, the one that owns it, and the
  // negatives of those where it is a ghost.
  WEFT_PLAIN void readElementPartitions(int dim, int tags) {
    constexpr int beforePartitions = 3;
    GlobalIndex count = 0;
    GlobalIndex owner = 0;
    for (int k = 1; k < tags; ++k) {
      GlobalIndex const tag = in_.integer();
      if (k == beforePartitions - 1) count = tag;
      if (k == beforePartitions) owner = tag;
    }
    bool const hasOwner = count == tags - beforePartitions && owner > 0 && owner <= largest;
    file_.partitions.add(dim, hasOwner ? static_cast<int>(owner) : 0);
  }

  // Versions 1 and 2 give an element's one physical tag, which serves as its entity. A binary file gives the type and
  // the number of tags once for a run of elements.
  WEFT_PLAIN void readElementList() {
    NodeFinder const find(file_);
    Index const count = in_.checked(in_.textInteger(), 2, "elements");
    expectElements(count);
    in_.startData();
    Record element{};
    for (Index n = 0, run = 0, tags = 2; n < count; ++n, run -= in_.binary ? 1 : 0) {
      while (in_.binary && run == 0) {
        element.typeNumber = readType();
        run = in_.integerIn(0, count - n, "the length of a run of elements");
        tags = in_.integerIn(0, largest, "the number of tags");
      }
      element.place = in_.place();
      element.tag = in_.integer();
      if (!in_.binary) element.typeNumber = readType();
      if (!in_.binary && in_.section != "ELM") tags = in_.integerIn(0, largest, "the number of tags");
      element.entity = tags > 0 ? std::abs(in_.tag()) : 0;
      readElementPartitions(element.dim(), tags);
      if (in_.section == "ELM" && in_.integer() != element.type().nodes) failOnNodeCount(element);
      if (element.entity != 0 && file_.groups[element.dim()][element.entity].empty())
        file_.groups[element.dim()][element.entity].push_back(element.entity);
      readElementNodes(element, find);
    }
  }

  WEFT_PLAIN void readElementBlocks() {
    NodeFinder const find(file_);
    auto const [blocks, total] = readTotals(2, "elements");
    expectElements(total);
    for (Index block = 0; block < blocks; ++block) {
      Place const where = in_.place();
      auto const [dim, entity] = readBlockEntity();
      Record element{0, 0, 0, entity, readType()};
      if (element.dim() != dim && !file_.groups[dim].empty())
        in_.failAt(where, "an entity of dimension ", dim, " holds ", element.type().outline().name, '.', writeAgain);
      for (Index n = in_.checked(in_.size(), 1 + element.type().nodes, "elements"); n > 0; --n) {
        element.place = in_.place();
        element.tag = file_.version > 4 ? in_.size() : in_.integer();
        readElementNodes(element, find);
      }
    }
  }

  File& file_;
  std::string_view text_;
  Scanner in_;
};

WEFT_COLD inline File parse(std::string const& path, std::string_view bytes) {
  File file;
  file.path = path;
  std::string decoded;
  Parser(file, decode(bytes, decoded)).parse();
  return file;
}

}  // namespace weft::detail::gmsh

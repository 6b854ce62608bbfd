// This file detects what Gmsh leaves out of a file under some of its options: the other partitions, or the physical
// groups.
#pragma once

#include <weft/core/compiler.hpp>
#include <weft/io/gmsh/file.hpp>

#include <algorithm>
#include <string>

#include <unistd.h>

namespace weft::detail::gmsh {

// Gmsh numbers the nodes of a whole mesh from 1 with no gap, and keeps those numbers in the files of its partitions.
WEFT_COLD inline bool hasGapsInNodeTags(File const& file) {
  return !file.nodeTags.empty() && file.nodeTags[file.nodesByTag.back()] > std::ssize(file.nodeTags);
}

// Tells whether the file has the name that Gmsh gives to this partition, such as pipe_2.msh, and lies beside another's.
WEFT_COLD inline bool hasSibling(std::string const& path, int partition) {
  std::string const ending = message('_', partition, ".msh");
  if (!path.ends_with(ending)) return false;
  std::string const sibling =
      message(path.substr(0, path.size() - ending.size()), partition == 1 ? "_2.msh" : "_1.msh");
  return access(sibling.c_str(), F_OK) == 0;
}

// Throws if the file is one of those that `gmsh -part N -part_split` writes, since it would load as a smaller mesh.
//
// All the cells of such a file are of one partition. But so are those of a whole mesh whose other partitions are empty,
// or in no physical group, so it takes a second sign: a missing node, a border, or another partition's file.
WEFT_COLD inline void requireWholeMesh(File const& file) {
  Partitions const& partitions = file.partitions;
  if (partitions.ofCells <= 0 || partitions.count == 1) return;
  if (!hasGapsInNodeTags(file) && !partitions.hasBorders && !hasSibling(file.path, partitions.ofCells)) return;
  fail(file.at(file.elementsPlace), "the file holds only partition ", partitions.ofCells,
       partitions.count > 1 ? message(" of ", partitions.count) : "",
       " of a mesh that Gmsh split into one file for each partition. Save the mesh as one file, without "
       "-part_split (Mesh.PartitionSplitMeshFiles = 0). Weft partitions it itself.");
}

// Up to version 2 an element has its group as a tag, and with -save_all Gmsh writes 0 there. The result is a sentence
// for the program that asks for a marker, or empty if nothing was lost.
WEFT_COLD inline std::string explainLostGroups(File const& file) {
  bool const hasGroups = std::ranges::any_of(file.groups, [](ListsByTag const& groups) { return !groups.empty(); });
  if (file.version >= 4 || hasGroups) return "";
  return message(file.names.empty() ? " The file has no physical groups. If the geometry has some, they were lost"
                                    : " The file names physical groups, but no element is in one. They were lost",
                 " by saving it as MSH ", static_cast<int>(file.version),
                 " with -save_all (Mesh.SaveAll = 1). Save it without that option, or with `-format msh41`.");
}

}  // namespace weft::detail::gmsh

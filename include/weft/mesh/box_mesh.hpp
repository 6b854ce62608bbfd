// This is the documented path by which programs include boxMesh.
#pragma once

#include <weft/mesh/build/box_mesh.hpp>

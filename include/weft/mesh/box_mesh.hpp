// The path by which programs include mesh/build/box_mesh.hpp.
#pragma once

#include <weft/mesh/build/box_mesh.hpp>

// Matrices, vectors and linear solvers: all that a program needs of the backends that come with its CMake target.
#pragma once

#include <weft/algebra/backends/eigen/native.hpp>
#include <weft/algebra/facade.hpp>
#include <weft/algebra/system_matrix.hpp>
#include <weft/algebra/system_vector.hpp>
#ifdef WEFT_HAS_PETSC
#include <weft/algebra/backends/petsc/native.hpp>
#endif

// Eigen's sparse direct solvers. Their loops are indirect or vectorised by hand, so -O3 only makes them slow to
// compile.
#pragma once

#include <weft/core/dense.hpp>

#include <Eigen/SparseCore>

#if defined(__OPTIMIZE__) && !defined(__clang__)
#pragma GCC push_options
#pragma GCC optimize("O1")
#include <Eigen/OrderingMethods>
#pragma GCC optimize("O2", "no-tree-vectorize", "no-schedule-insns2", "no-tree-pre", "no-gcse", "no-tree-vrp")
#include <Eigen/SparseCholesky>
#include <Eigen/SparseLU>
#pragma GCC pop_options
#else
#include <Eigen/SparseCholesky>
#include <Eigen/SparseLU>
#endif

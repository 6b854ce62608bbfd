// The dense matrix of tables and point sets. Points are its columns.
#pragma once

#include <weft/core/intrinsics.hpp>

#include <Eigen/Core>

namespace weft::detail {

template <class T>
using Dense = Eigen::Matrix<T, Eigen::Dynamic, Eigen::Dynamic>;

}  // namespace weft::detail

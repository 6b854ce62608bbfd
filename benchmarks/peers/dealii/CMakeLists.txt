# A project of its own, since deal.II chooses the compiler's flags.
cmake_minimum_required(VERSION 3.22)
project(DealiiLaplacian LANGUAGES C CXX)
find_package(deal.II REQUIRED)
add_executable(laplacian laplacian.cpp)
deal_ii_setup_target(laplacian RELEASE)
target_compile_options(laplacian PRIVATE -O3 -march=native)

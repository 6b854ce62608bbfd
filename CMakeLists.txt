cmake_minimum_required(VERSION 3.22)
file(STRINGS include/weft/core/version.hpp weft_version REGEX "^#define WEFT_VERSION_")
string(REGEX MATCHALL "[0-9]+" weft_version "${weft_version}")
list(JOIN weft_version . weft_version)
project(Weft VERSION ${weft_version} LANGUAGES CXX
        DESCRIPTION "Finite and spectral elements in C++20, written like the mathematics")

set(Weft_INCLUDE_DIR "${PROJECT_SOURCE_DIR}/include")
include(cmake/WeftTargets.cmake)
if(Weft_NOT_FOUND_MESSAGE)
  message(FATAL_ERROR "${Weft_NOT_FOUND_MESSAGE}")
endif()

# A project that takes Weft in by add_subdirectory or FetchContent gets the targets and nothing else.
if(NOT PROJECT_IS_TOP_LEVEL)
  return()
endif()

option(BUILD_TESTING "Build the tests" ON)
option(WEFT_BUILD_EXAMPLES "Build the examples" ${BUILD_TESTING})
option(WEFT_BUILD_BENCHMARKS "Build the benchmarks" OFF)
option(WEFT_USE_SUITESPARSE "Link Weft's own serial programs to Weft::suitesparse, if that is found" OFF)
option(WEFT_WERROR "Make warnings in Weft's own programs errors" OFF)

include(cmake/Install.cmake)

if(BUILD_TESTING OR WEFT_BUILD_EXAMPLES OR WEFT_BUILD_BENCHMARKS)
  include(cmake/Programs.cmake)
endif()
if(WEFT_BUILD_EXAMPLES)
  add_subdirectory(examples)
endif()
if(WEFT_BUILD_BENCHMARKS)
  add_subdirectory(benchmarks)
endif()
if(BUILD_TESTING)
  enable_testing()
  add_subdirectory(tests)
endif()

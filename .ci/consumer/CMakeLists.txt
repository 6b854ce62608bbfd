# A user's project, which gets Weft from a git URL, from a folder, or as an installed package.
cmake_minimum_required(VERSION 3.22)
project(consumer CXX)

if(WEFT_URL)
  include(FetchContent)
  FetchContent_Declare(Weft GIT_REPOSITORY "${WEFT_URL}" GIT_TAG "${WEFT_TAG}")
  FetchContent_MakeAvailable(Weft)
elseif(WEFT_FOLDER)
  add_subdirectory("${WEFT_FOLDER}" weft)
else()
  find_package(Weft 1.0 REQUIRED)
endif()

set(LINKS Weft::weft CACHE STRING "The targets to link")
add_executable(poisson poisson.cpp main.cpp)
target_link_libraries(poisson PRIVATE ${LINKS})
target_compile_options(poisson PRIVATE -Wall -Wextra -Wpedantic -Werror)

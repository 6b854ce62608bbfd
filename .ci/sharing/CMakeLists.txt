# A user's project with many targets on Weft::precompiled. Those whose names begin with the same word must share one
# build of it, and no others. A target named alone_* must build its own, and *_own_header keeps its precompiled header.
cmake_minimum_required(VERSION 3.22...4.0)
project(sharing C CXX)
find_package(Weft REQUIRED)
add_compile_options(-Wall -Wextra -Wpedantic -Werror)
set(consumer "${PROJECT_SOURCE_DIR}/../consumer")

# program(NAME [LINKS ...] [DEFINES ...] [OPTIONS ...] [PROPERTIES ...])
function(program name)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" "" "LINKS;DEFINES;OPTIONS;PROPERTIES")
  add_executable(${name} "${consumer}/main.cpp" "${consumer}/poisson.cpp")
  target_link_libraries(${name} PRIVATE Weft::precompiled ${arg_LINKS})
  target_compile_definitions(${name} PRIVATE ${arg_DEFINES})
  target_compile_options(${name} PRIVATE ${arg_OPTIONS})
  if(arg_PROPERTIES)
    set_target_properties(${name} PROPERTIES ${arg_PROPERTIES})
  endif()
endfunction()

# library(NAME TYPE SCOPE)
function(library name type scope)
  add_library(${name} ${type} "${consumer}/poisson.cpp")
  target_link_libraries(${name} ${scope} Weft::precompiled)
endfunction()

# What does not change Weft's headers.
program(plain_first DEFINES DIM=2 ORDER=1)
program(plain_second DEFINES DIM=3 "TITLE=\"a b\"" LINKS Weft::weft m OPTIONS -Wno-unused)
target_include_directories(plain_second PRIVATE "${consumer}")
add_subdirectory(plain)
program(plain_own_header)
target_precompile_headers(plain_own_header PRIVATE <vector>)
program(plain_with_c_own_header)
file(CONFIGURE OUTPUT helper.c CONTENT "int helper;\n")
target_sources(plain_with_c_own_header PRIVATE "${PROJECT_BINARY_DIR}/helper.c")

# Through the user's libraries, which can be exported.
library(plain_static STATIC PUBLIC)
library(pic_shared SHARED PRIVATE)
library(pic_module MODULE PRIVATE)
add_library(interface INTERFACE)
target_link_libraries(interface INTERFACE "$<BUILD_INTERFACE:plain_static>")
add_executable(plain_through_libraries "${consumer}/main.cpp")
target_link_libraries(plain_through_libraries PRIVATE interface)
install(TARGETS plain_static pic_shared interface EXPORT sharing)
install(EXPORT sharing DESTINATION share)

# What changes them.
program(petsc_first LINKS Weft::petsc DEFINES DIM=2)
program(petsc_second LINKS Weft::petsc Weft::weft DEFINES DIM=3)
program(native_first OPTIONS -march=native)
program(sanitized_first OPTIONS -fsanitize=address)
program(standard_first PROPERTIES CXX_STANDARD 23)
program(feature_first)
target_compile_features(feature_first PRIVATE cxx_std_23)
program(pie_first PROPERTIES POSITION_INDEPENDENT_CODE ON)
program(hidden_first PROPERTIES CXX_VISIBILITY_PRESET hidden)
program(oldstyle_first PROPERTIES COMPILE_FLAGS -ffast-math)
program(ndebug_first DEFINES NDEBUG)
program(scalar_first DEFINES WEFT_NO_SIMD)
program(eigen_first DEFINES EIGEN_DONT_VECTORIZE)
program(boost_first DEFINES "$<$<NOT:$<CONFIG:Debug>>:DIM=2;BOOST_DISABLE_ASSERTS;ORDER=1>")
file(MAKE_DIRECTORY "${PROJECT_BINARY_DIR}/vendored/Eigen")
program(vendored_first)
target_include_directories(vendored_first PRIVATE "${PROJECT_BINARY_DIR}/vendored")

# The same, brought by links.
add_library(checks INTERFACE)
target_compile_definitions(checks INTERFACE _GLIBCXX_DEBUG)
add_library(middle INTERFACE)
target_link_libraries(middle INTERFACE checks)
target_link_libraries(checks INTERFACE middle)
program(checked_first LINKS middle)
program(checked_second DEFINES _GLIBCXX_DEBUG)
program(conditional_first LINKS "$<$<NOT:$<CONFIG:Debug>>:middle>")
program(unmet_first LINKS "$<$<CONFIG:Debug>:m;middle;dl>")
add_subdirectory(imported)

# The same, brought by directories.
add_subdirectory(flags)
add_subdirectory(definitions)
add_subdirectory(hidden)

# The same, brought by a call that the project defers.
program(deferred_first)
cmake_language(DEFER CALL target_compile_options deferred_first PRIVATE -fno-trapping-math)

# What cannot be compared.
add_library(by_property INTERFACE)
target_compile_options(by_property INTERFACE "$<$<BOOL:$<TARGET_PROPERTY:FAST>>:-march=native>")
program(alone_fast LINKS by_property PROPERTIES FAST ON)
program(alone_slow LINKS by_property)
program(alone_injected OPTIONS "SHELL:-include cstddef")

# What the top directory gives to later targets must not reach the shared builds, which are added last.
add_compile_options(-funroll-loops)
link_libraries(checks)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_CXX_STANDARD 23)

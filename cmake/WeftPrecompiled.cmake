# Weft::precompiled. As it is defined, each target that links it compiles the cold parts and the precompiled header for
# itself, which is always right. When the user's whole project is known, the targets that are compiled alike are given
# one copy of both instead. No link is added to a user's target, so it can be exported as before.
include("${CMAKE_CURRENT_LIST_DIR}/WeftUsage.cmake")

function(weft_add_precompiled_target)
  weft_add_target(precompiled LINKS Weft::weft DEFINES WEFT_PRECOMPILED)
  set(alone "$<NOT:$<BOOL:$<TARGET_PROPERTY:WEFT_SHARED_BUILD>>>")
  target_sources(Weft::precompiled INTERFACE "$<${alone}:${CMAKE_CURRENT_FUNCTION_LIST_DIR}/precompiled.cpp>")
  target_precompile_headers(Weft::precompiled INTERFACE "$<$<COMPILE_LANGUAGE:CXX>:<weft/weft.hpp$<ANGLE-R>>")
endfunction()

# Sets `result` to whether add_definitions may have given options to `directory` that the top directory lacks, or the
# reverse. No property tells, so the text is read. What this misses, same_flags.hpp turns into an error at linking.
function(weft_may_hide_options result directory)
  set(${result} FALSE PARENT_SCOPE)
  if(directory STREQUAL CMAKE_SOURCE_DIR)
    return()
  endif()
  while(directory)
    file(READ "${directory}/CMakeLists.txt" text)
    if(text MATCHES "(add_definitions|ADD_DEFINITIONS) *\\(([^)]*[ \t\n])?\"?(-[^DW]|\\$)")
      set(${result} TRUE PARENT_SCOPE)
    endif()
    get_directory_property(directory DIRECTORY "${directory}" PARENT_DIRECTORY)
  endwhile()
endfunction()

# A shared build can only be added to the top directory, whose flags and definitions it then has. Sets
# `directory_comparable` to whether those of `directory` include them all, and then `directory_flags` and
# `directory_definitions` to what makes the two equal.
function(weft_read_directory directory)
  set(directory_comparable FALSE PARENT_SCOPE)
  weft_may_hide_options(hidden "${directory}")
  get_directory_property(build_type DIRECTORY "${directory}" DEFINITION CMAKE_BUILD_TYPE)
  if(hidden OR NOT CMAKE_CXX_COMPILER_LOADED OR NOT build_type STREQUAL "${CMAKE_BUILD_TYPE}")
    return()
  endif()

  set(all_flags "")
  set(differs FALSE)
  foreach(variable IN LISTS configurations ITEMS "")
    string(REGEX REPLACE "_$" "" variable "CMAKE_CXX_FLAGS_${variable}")
    get_directory_property(flags DIRECTORY "${directory}" DEFINITION ${variable})
    string(STRIP "${${variable}}" top_flags)
    string(FIND " ${flags} " " ${top_flags} " position)
    if(top_flags AND position EQUAL -1)
      return()
    elseif(NOT flags STREQUAL "${${variable}}")
      set(differs TRUE)
    endif()
    string(PREPEND all_flags "${flags} ")
  endforeach()
  if(NOT differs)
    set(all_flags "")
  elseif(CMAKE_CONFIGURATION_TYPES)
    return()
  endif()

  get_directory_property(text DIRECTORY "${directory}" COMPILE_DEFINITIONS)
  weft_build_items(definitions "${text}")
  get_directory_property(text COMPILE_DEFINITIONS)
  weft_build_items(top_definitions "${text}")
  foreach(definition IN LISTS top_definitions)
    if(NOT definition IN_LIST definitions)
      return()
    endif()
  endforeach()
  weft_drop_user_macros(definitions)
  set(directory_comparable TRUE PARENT_SCOPE)
  set(directory_flags "${all_flags}" PARENT_SCOPE)
  set(directory_definitions "${definitions}" PARENT_SCOPE)
endfunction()

# Adds the object library `name` of one source, compiled as `model` is but without the user's own macros. The variables
# that it reads are those of weft_share_with.
function(weft_add_shared_part name source model)
  add_library(${name} OBJECT EXCLUDE_FROM_ALL "${source}")
  foreach(property IN LISTS copied_properties)
    get_property(value TARGET ${model} PROPERTY ${property})
    set_property(TARGET ${name} PROPERTY ${property} ${value})
  endforeach()
  foreach(property INCLUDE_DIRECTORIES LINK_LIBRARIES POSITION_INDEPENDENT_CODE UNITY_BUILD AUTOMOC AUTOUIC AUTORCC
                   CXX_CLANG_TIDY CXX_CPPCHECK CXX_CPPLINT CXX_INCLUDE_WHAT_YOU_USE DISABLE_PRECOMPILE_HEADERS)
    set_property(TARGET ${name} PROPERTY ${property})
  endforeach()
  get_property(library_macros GLOBAL PROPERTY WEFT_LIBRARY_MACROS)
  set_target_properties(${name} PROPERTIES
    COMPILE_FLAGS "${flags}"
    COMPILE_OPTIONS "${position_option};$<TARGET_PROPERTY:${model},COMPILE_OPTIONS>"
    COMPILE_FEATURES "cxx_std_20;$<TARGET_PROPERTY:${model},COMPILE_FEATURES>"
    COMPILE_DEFINITIONS "$<FILTER:$<TARGET_PROPERTY:${model},COMPILE_DEFINITIONS>,INCLUDE,${library_macros}>")
  target_include_directories(${name} SYSTEM PRIVATE ${usage_first_folders} "$<TARGET_PROPERTY:${model},INCLUDE_DIRECTORIES>")
endfunction()

# Gives `target` the shared build for its flags, if it links Weft::precompiled and its flags can be told.
# `header_lenders` lists the targets whose precompiled header another one reuses.
function(weft_share_with target header_lenders)
  get_property(type TARGET ${target} PROPERTY TYPE)
  if(NOT type MATCHES "^(EXECUTABLE|(STATIC|SHARED|MODULE|OBJECT)_LIBRARY)$")
    return()
  endif()
  weft_read_usage(${target})
  if(NOT usage_precompiled)
    return()
  endif()
  # Since 3.28 CMake scans C++20 sources for modules by default, and g++ then ignores a precompiled header in silence.
  get_property(scan_is_chosen TARGET ${target} PROPERTY CXX_SCAN_FOR_MODULES SET)
  if(NOT scan_is_chosen AND NOT usage_modules)
    set_property(TARGET ${target} PROPERTY CXX_SCAN_FOR_MODULES OFF)
  endif()

  string(TOUPPER "${CMAKE_BUILD_TYPE}" configurations)
  if(CMAKE_CONFIGURATION_TYPES)
    string(TOUPPER "${CMAKE_CONFIGURATION_TYPES}" configurations)
  endif()
  get_property(directory TARGET ${target} PROPERTY SOURCE_DIR)
  weft_read_directory("${directory}")

  get_property(flags TARGET ${target} PROPERTY COMPILE_FLAGS)
  string(STRIP "${directory_flags} ${flags}" flags)
  set(position_option "")
  if(usage_position_independent AND type STREQUAL "EXECUTABLE")
    set(position_option ${CMAKE_CXX_COMPILE_OPTIONS_PIE})
  elseif(usage_position_independent)
    set(position_option ${CMAKE_CXX_COMPILE_OPTIONS_PIC})
  endif()
  set(key "${flags};${position_option};${directory_definitions};${usage_ordered};${usage_unordered}")
  list(TRANSFORM configurations PREPEND INTERPROCEDURAL_OPTIMIZATION_ OUTPUT_VARIABLE copied_properties)
  list(APPEND copied_properties INTERPROCEDURAL_OPTIMIZATION CXX_STANDARD CXX_STANDARD_REQUIRED CXX_EXTENSIONS
       CXX_VISIBILITY_PRESET VISIBILITY_INLINES_HIDDEN CXX_COMPILER_LAUNCHER OSX_ARCHITECTURES)
  foreach(property IN LISTS copied_properties)
    get_property(value TARGET ${target} PROPERTY ${property})
    string(APPEND key ";${property}=${value}")
  endforeach()

  # A header of the user's that is read with Weft's may depend on any macro, or be generated by the build.
  set(injects_header "(^|[ ;:])--?(include|imacros)|EIGEN_[A-Z_]*PLUGIN|BOOST_[A-Z_]*CONFIG=")
  if(NOT usage_comparable OR NOT directory_comparable OR "${CMAKE_CXX_FLAGS};${key}" MATCHES "${injects_header}"
     OR directory_definitions MATCHES "\\$<TARGET_")
    message(STATUS "${target} builds Weft::precompiled for itself: its flags cannot be compared with other targets'.")
    return()
  endif()

  string(SHA256 digest "${key}")
  string(SUBSTRING ${digest} 0 12 digest)
  set(name weft_precompiled_${digest})
  set(here "${CMAKE_CURRENT_FUNCTION_LIST_DIR}")
  if(NOT TARGET ${name})
    weft_add_shared_part(${name} "${here}/precompiled.cpp" ${target})
    set(empty "${CMAKE_BINARY_DIR}/CMakeFiles/weft_empty.cpp")
    file(CONFIGURE OUTPUT "${empty}" CONTENT "")
    weft_add_shared_part(${name}_header "${empty}" ${target})
    target_precompile_headers(${name}_header PRIVATE <weft/weft.hpp>)
  endif()

  # An object library hands on only the objects that it compiles itself.
  if(NOT type STREQUAL "OBJECT_LIBRARY")
    set_property(TARGET ${target} PROPERTY WEFT_SHARED_BUILD ${name})
    set_property(TARGET ${target} APPEND PROPERTY SOURCES "$<TARGET_OBJECTS:${name}>" "${here}/same_flags.cpp")
  endif()
  get_property(borrows TARGET ${target} PROPERTY PRECOMPILE_HEADERS_REUSE_FROM)
  get_property(disabled TARGET ${target} PROPERTY DISABLE_PRECOMPILE_HEADERS)
  if(NOT usage_own_header AND NOT borrows AND NOT disabled AND NOT target IN_LIST header_lenders)
    target_precompile_headers(${target} REUSE_FROM ${name}_header)
    # g++ reads the header afresh, with a warning, if a macro of the user's is so much as named in it.
    set_property(TARGET ${target} APPEND PROPERTY COMPILE_OPTIONS "$<$<COMPILE_LANG_AND_ID:CXX,GNU>:-Wno-error=invalid-pch>")
  endif()
endfunction()

# Runs in the top directory when the whole project is known, with all its directories and targets.
function(weft_share_precompiled directories targets)
  set(here "${CMAKE_CURRENT_FUNCTION_LIST_DIR}")
  foreach(directory IN LISTS directories)
    # These sources must not see Weft through the precompiled header, and the user's warnings are not meant for them.
    set_source_files_properties("${here}/precompiled.cpp" "${here}/same_flags.cpp" DIRECTORY "${directory}"
                                PROPERTIES SKIP_PRECOMPILE_HEADERS ON SKIP_UNITY_BUILD_INCLUSION ON COMPILE_OPTIONS -w)
    get_directory_property(imported DIRECTORY "${directory}" IMPORTED_TARGETS)
    foreach(name IN LISTS imported)
      set_property(GLOBAL APPEND PROPERTY WEFT_IMPORTERS_OF_${name} "${directory}")
    endforeach()
  endforeach()
  set(header_lenders "")
  foreach(target IN LISTS targets)
    get_property(lender TARGET ${target} PROPERTY PRECOMPILE_HEADERS_REUSE_FROM)
    list(APPEND header_lenders ${lender})
  endforeach()
  foreach(target IN LISTS targets)
    weft_share_with(${target} "${header_lenders}")
  endforeach()
endfunction()

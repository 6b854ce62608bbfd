# Finds what decides the meaning of Weft's headers in a user's target, so that targets can be compared before CMake
# generates the build. The comparison is cautious: a generator expression is compared as text, and a target that cannot
# be seen from the top directory is compared by name.

# The macros that Weft, its libraries or the standard library may read, as a regular expression. Others are the user's.
set_property(GLOBAL PROPERTY WEFT_LIBRARY_MACROS "^(_|N?DEBUG(=|$)|assert|WEFT_|EIGEN_|BOOST_|XSIMD_|PETSC|Petsc|\
P?MPI|OMPI_|OPAL_|I_MPI_|MSMPI_|METIS_|IDXTYPEWIDTH|REALTYPEWIDTH|QD_|OMP_|KMP_|MKL_|LAPACK|lapack_|TBB_|PSTL_)")

# Sets `result` to the items of a list as they hold in this build: $<BUILD_INTERFACE:...> is opened, and what holds only
# for linking or after installation is dropped. Any other generator expression stays one item, with | for each ;.
function(weft_build_items result text)
  set(items "")
  set(item "")
  foreach(piece IN LISTS text)
    string(APPEND item "${piece}")
    string(REGEX MATCHALL "\\$<" opened "${item}")
    string(REGEX MATCHALL ">" closed "${item}")
    list(LENGTH opened opened)
    list(LENGTH closed closed)
    if(opened GREATER closed)
      string(APPEND item "|")
      continue()
    endif()
    if(item MATCHES "^\\$<BUILD(_LOCAL)?_INTERFACE:([^<>]*)>(/[^<>]*)?$")
      string(REPLACE "|" ";" contents "${CMAKE_MATCH_2}${CMAKE_MATCH_3}")
      list(APPEND items ${contents})
    elseif(NOT item MATCHES "^\\$<(LINK_ONLY|INSTALL_INTERFACE):[^<>]*>$")
      list(APPEND items ${item})
    endif()
    set(item "")
  endforeach()
  list(APPEND items ${item})
  set(${result} "${items}" PARENT_SCOPE)
endfunction()

function(weft_property_items result target property)
  get_property(text TARGET ${target} PROPERTY ${property})
  weft_build_items(items "${text}")
  set(${result} "${items}" PARENT_SCOPE)
endfunction()

# Removes from the list named `list_name` the definitions that are known to be the user's own.
function(weft_drop_user_macros list_name)
  get_property(library_macros GLOBAL PROPERTY WEFT_LIBRARY_MACROS)
  set(kept "")
  foreach(definition IN LISTS ${list_name})
    if(definition MATCHES "${library_macros}" OR NOT definition MATCHES "^[A-Za-z0-9_]+([=(]|$)")
      list(APPEND kept "${definition}")
    endif()
  endforeach()
  set(${list_name} "${kept}" PARENT_SCOPE)
endfunction()

# Sets `result` to whether an include folder may supply a header that Weft includes.
function(weft_may_supply_headers result folder)
  set(${result} TRUE PARENT_SCOPE)
  if(NOT IS_DIRECTORY "${folder}")
    return()
  endif()
  file(GLOB entries RELATIVE "${folder}" "${folder}/*")
  foreach(entry IN LISTS entries)
    if(entry MATCHES "^(Eigen|unsupported|boost|xsimd|petsc.*\\.h|mpi\\.h|metis\\.h)$"
       OR EXISTS "${folder}/${entry}/weft.hpp")
      return()
    endif()
    foreach(standard_folder IN LISTS CMAKE_CXX_IMPLICIT_INCLUDE_DIRECTORIES)
      if(EXISTS "${standard_folder}/${entry}")
        return()
      endif()
    endforeach()
  endforeach()
  set(${result} FALSE PARENT_SCOPE)
endfunction()

# Adds to the usage_* variables of weft_read_usage what one target contributes. `prefix` is empty for the user's target
# itself and INTERFACE_ for one that it links. `certain` is false beneath a link that a generator expression decides.
function(weft_read_target target prefix certain)
  weft_property_items(options ${target} ${prefix}COMPILE_OPTIONS)
  foreach(option IN LISTS options)
    # Of the options for warnings, only -Wno-deprecated changes a macro.
    if(NOT option MATCHES "^-W[^,]*$" OR option STREQUAL "-Wno-deprecated")
      list(APPEND usage_ordered "${option}")
    endif()
  endforeach()

  weft_property_items(definitions ${target} ${prefix}COMPILE_DEFINITIONS)
  weft_drop_user_macros(definitions)
  weft_property_items(features ${target} ${prefix}COMPILE_FEATURES)
  list(FILTER features EXCLUDE REGEX "^cxx_std_(98|11|14|17|20)$")
  foreach(item IN LISTS definitions features)
    list(APPEND usage_unordered "${certain}:${item}")
  endforeach()

  get_property(imported TARGET ${target} PROPERTY IMPORTED)
  weft_property_items(folders ${target} ${prefix}INCLUDE_DIRECTORIES)
  weft_property_items(system_folders ${target} INTERFACE_SYSTEM_INCLUDE_DIRECTORIES)
  list(REMOVE_ITEM folders "" ${CMAKE_CXX_IMPLICIT_INCLUDE_DIRECTORIES})
  foreach(folder IN LISTS folders)
    weft_may_supply_headers(supplies "${folder}")
    if(supplies)
      list(APPEND usage_ordered "${folder}")
      if(certain AND NOT imported AND NOT folder IN_LIST system_folders AND NOT folder MATCHES "\\$<")
        list(APPEND usage_first_folders "${folder}")
      endif()
    endif()
  endforeach()

  get_property(headers TARGET ${target} PROPERTY ${prefix}PRECOMPILE_HEADERS)
  get_property(sources TARGET ${target} PROPERTY ${prefix}SOURCES)
  if(headers OR sources MATCHES "\\.(c|m|mm)(;|>|$)")  # CMake would look for a shared header for C too
    set(usage_own_header TRUE)
  endif()

  get_property(module_sets TARGET ${target} PROPERTY ${prefix}CXX_MODULE_SETS)
  get_property(standard_module TARGET ${target} PROPERTY CXX_MODULE_STD)
  if(module_sets OR standard_module)
    set(usage_modules TRUE)
  endif()

  get_property(independent TARGET ${target} PROPERTY ${prefix}POSITION_INDEPENDENT_CODE)
  if(independent MATCHES "\\$<" OR (independent AND NOT certain))
    set(usage_comparable FALSE)
  elseif(independent)
    set(usage_position_independent TRUE)
  endif()

  get_property(directory TARGET ${target} PROPERTY SOURCE_DIR)
  weft_property_items(links ${target} ${prefix}LINK_LIBRARIES)
  if(prefix)
    weft_property_items(direct_links ${target} INTERFACE_LINK_LIBRARIES_DIRECT)
    list(APPEND links ${direct_links})
  endif()
  foreach(link IN LISTS links)
    if(link MATCHES "\\$<")
      list(APPEND usage_ordered "${link}")
      string(REGEX MATCHALL "[A-Za-z0-9_.+-]+(::[A-Za-z0-9_.+-]+)*" names "${link}")
      foreach(name IN LISTS names)
        weft_read_link("${name}" "${directory}" FALSE)
      endforeach()
    else()
      weft_read_link("${link}" "${directory}" ${certain})
    endif()
  endforeach()
  weft_return_usage()
endfunction()

# As weft_read_target, for an item that a target in `directory` links.
function(weft_read_link name directory certain)
  # Flags, files and the C library's parts bring nothing to the compiler.
  if("${certain}:${name}" IN_LIST usage_visited OR name MATCHES "^(-|/|::@|(m|dl|rt|pthread)$)")
    return()
  endif()
  list(APPEND usage_visited "${certain}:${name}")
  get_property(importers GLOBAL PROPERTY WEFT_IMPORTERS_OF_${name})
  list(LENGTH importers importers)
  if(name STREQUAL "Weft::precompiled")
    if(certain)
      set(usage_precompiled TRUE)
    endif()
  elseif(name MATCHES "^Weft::(weft|petsc)$")
    if(name STREQUAL "Weft::petsc")
      list(APPEND usage_unordered "${certain}:${name}")
    endif()
  elseif(TARGET "${name}" AND importers LESS 2)
    weft_read_target(${name} INTERFACE_ ${certain})
  else()
    if(importers GREATER 0)
      set(usage_modules TRUE)
    endif()
    if(NOT importers EQUAL 1)
      string(APPEND name " in ${directory}")
    endif()
    list(APPEND usage_ordered "${name}")
  endif()
  weft_return_usage()
endfunction()

macro(weft_return_usage)
  foreach(part precompiled comparable ordered unordered first_folders position_independent own_header modules visited)
    set(usage_${part} "${usage_${part}}" PARENT_SCOPE)
  endforeach()
endmacro()

# Reads a target and all that it links, and sets these variables.
#   usage_precompiled           It links Weft::precompiled in every configuration.
#   usage_comparable            The two lists below tell all that its links and properties give to the compiler.
#   usage_ordered               Its options, include folders and unseen links, whose order matters.
#   usage_unordered             Its libraries' macros, its language features and its flavour, sorted.
#   usage_first_folders         The include folders that the compiler searches before those of imported targets.
#   usage_position_independent  It is compiled as position-independent code.
#   usage_own_header            It needs a precompiled header of its own.
#   usage_modules               It may import C++ modules.
function(weft_read_usage target)
  foreach(part precompiled ordered unordered first_folders position_independent own_header modules visited)
    set(usage_${part} "")
  endforeach()
  set(usage_comparable TRUE)
  weft_read_target(${target} "" TRUE)
  list(REMOVE_DUPLICATES usage_unordered)
  list(SORT usage_unordered)
  # These expressions have another value in each target that uses them.
  if("${usage_ordered};${usage_unordered}" MATCHES "\\$<(TARGET_PROPERTY:[^,>]*>|TARGET_POLICY|(TARGET_)?GENEX_EVAL)")
    set(usage_comparable FALSE)
  endif()
  weft_return_usage()
endfunction()

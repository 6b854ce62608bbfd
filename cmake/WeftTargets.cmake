# Defines the Weft:: targets for the headers in Weft_INCLUDE_DIR, from what is on this machine now. A checkout and an
# installed copy both use this file, so an installation records no path.
include_guard(GLOBAL)
cmake_policy(VERSION 3.22)
include("${CMAKE_CURRENT_LIST_DIR}/WeftPrecompiled.cmake")

# The Debian packages behind each optional target.
set_property(GLOBAL PROPERTY WEFT_NEEDS_petsc "libpetsc-real-dev libopenmpi-dev libmetis-dev libopenblas-dev pkgconf")
set_property(GLOBAL PROPERTY WEFT_NEEDS_gmm "libgmm-dev")
set_property(GLOBAL PROPERTY WEFT_NEEDS_serialization "libboost-mpi-dev libboost-serialization-dev libpetsc-real-dev")
set_property(GLOBAL PROPERTY WEFT_NEEDS_suitesparse "libsuitesparse-dev libopenblas-dev")
set_property(GLOBAL PROPERTY WEFT_NEEDS_qd "libqd-dev")
set_property(GLOBAL PROPERTY WEFT_NEEDS_trilinos "trilinos-all-dev libpetsc-real-dev libmetis-dev pkgconf")

function(weft_explain_missing component result)
  get_property(packages GLOBAL PROPERTY WEFT_NEEDS_${component})
  if(packages)
    set(${result} "Weft::${component} needs libraries that were not found. On Debian: apt-get install ${packages}"
        PARENT_SCOPE)
  else()
    set(${result} "Weft has no target Weft::${component}. See its manual for those that it has." PARENT_SCOPE)
  endif()
endfunction()

# Sets `result` to a directory and all beneath it.
function(weft_list_directories result directory)
  set(directories "${directory}")
  get_directory_property(children DIRECTORY "${directory}" SUBDIRECTORIES)
  foreach(child IN LISTS children)
    weft_list_directories(beneath "${child}")
    list(APPEND directories ${beneath})
  endforeach()
  set(${result} "${directories}" PARENT_SCOPE)
endfunction()

# Runs when the user's whole project is known.
function(weft_visit_users)
  weft_list_directories(directories "${CMAKE_SOURCE_DIR}")
  set(targets "")
  foreach(directory IN LISTS directories)
    get_directory_property(defined_here DIRECTORY "${directory}" BUILDSYSTEM_TARGETS)
    list(APPEND targets ${defined_here})
  endforeach()
  foreach(target IN LISTS targets)
    get_target_property(libraries ${target} LINK_LIBRARIES)
    foreach(library IN LISTS libraries)
      if(NOT TARGET "${library}" AND library MATCHES "^Weft::([a-z]+)$")
        weft_explain_missing(${CMAKE_MATCH_1} reason)
        message(SEND_ERROR "${target}: ${reason}")
      endif()
    endforeach()
  endforeach()
  weft_share_precompiled("${directories}" "${targets}")
endfunction()

function(weft_add_target name)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" "" "LINKS;INCLUDES;DEFINES")
  add_library(Weft::${name} INTERFACE IMPORTED GLOBAL)
  target_link_libraries(Weft::${name} INTERFACE ${arg_LINKS})
  target_include_directories(Weft::${name} SYSTEM INTERFACE ${arg_INCLUDES})
  target_compile_definitions(Weft::${name} INTERFACE ${arg_DEFINES})
endfunction()

function(weft_add_petsc_target)
  find_package(PkgConfig QUIET)
  if(PKG_CONFIG_FOUND)
    pkg_search_module(WEFT_PETSC QUIET PETSc>=3.18 petsc>=3.18)
  endif()
  find_path(WEFT_METIS_INCLUDE_DIR metis.h)
  find_library(WEFT_METIS_LIBRARY metis)
  if(NOT WEFT_PETSC_FOUND OR NOT WEFT_METIS_INCLUDE_DIR OR NOT WEFT_METIS_LIBRARY)
    return()
  endif()
  find_package(MPI QUIET COMPONENTS CXX)
  if(MPI_CXX_FOUND)
    # Only PETSc's paths are taken: its pkg-config file also holds the flags of whoever built it.
    weft_add_target(petsc
      LINKS Weft::weft ${WEFT_PETSC_LINK_LIBRARIES} ${WEFT_METIS_LIBRARY} MPI::MPI_CXX
      INCLUDES ${WEFT_PETSC_INCLUDE_DIRS} ${WEFT_METIS_INCLUDE_DIR}
      DEFINES WEFT_HAS_MPI WEFT_HAS_PETSC WEFT_HAS_METIS OMPI_SKIP_MPICXX MPICH_SKIP_MPICXX)
  endif()
endfunction()

# Trilinos's own CMake package needs the C and Fortran compilers, and changes its user's flags.
function(weft_add_trilinos_target)
  find_path(WEFT_TRILINOS_INCLUDE_DIR Ifpack2_Factory.hpp PATH_SUFFIXES trilinos)
  if(NOT WEFT_TRILINOS_INCLUDE_DIR OR NOT TARGET Weft::petsc)
    return()
  endif()
  foreach(part ifpack2 belostpetra belos tpetra tpetraclassic kokkoskernels teuchoskokkoscomm teuchoskokkoscompat
               teuchosnumerics teuchoscomm teuchosparameterlist teuchoscore kokkoscontainers kokkoscore)
    find_library(WEFT_TRILINOS_${part} NAMES trilinos_${part} ${part})
    if(NOT WEFT_TRILINOS_${part})
      return()
    endif()
    list(APPEND libraries ${WEFT_TRILINOS_${part}})
  endforeach()
  weft_add_target(trilinos LINKS Weft::petsc ${libraries} INCLUDES ${WEFT_TRILINOS_INCLUDE_DIR})
endfunction()

# Only the libraries are taken: their definitions would make a precompiled header invalid.
function(weft_add_serialization_target)
  if(TARGET Weft::petsc)
    find_package(Boost 1.74 QUIET CONFIG COMPONENTS mpi serialization)
    if(TARGET Boost::mpi AND TARGET Boost::serialization)
      weft_add_target(serialization LINKS Weft::petsc $<LINK_ONLY:Boost::mpi> $<LINK_ONLY:Boost::serialization>)
    endif()
  endif()
endfunction()

function(weft_add_suitesparse_target)
  find_path(WEFT_SUITESPARSE_INCLUDE_DIR cholmod.h PATH_SUFFIXES suitesparse)
  find_library(WEFT_CHOLMOD_LIBRARY cholmod)
  find_library(WEFT_UMFPACK_LIBRARY umfpack)
  if(WEFT_SUITESPARSE_INCLUDE_DIR AND WEFT_CHOLMOD_LIBRARY AND WEFT_UMFPACK_LIBRARY)
    weft_add_target(suitesparse LINKS Weft::weft ${WEFT_CHOLMOD_LIBRARY} ${WEFT_UMFPACK_LIBRARY}
                    INCLUDES ${WEFT_SUITESPARSE_INCLUDE_DIR} DEFINES WEFT_HAS_SUITESPARSE)
  endif()
endfunction()

function(weft_add_targets)
  # Eigen's package accepts only a request for its own major version.
  find_package(Eigen3 QUIET CONFIG)
  find_package(Boost 1.74 QUIET CONFIG)
  find_path(WEFT_XSIMD_INCLUDE_DIR xsimd/xsimd.hpp)  # its CMake package would bring in xtl, which is not needed
  if(NOT Eigen3_FOUND OR Eigen3_VERSION VERSION_LESS 3.4 OR NOT Boost_FOUND OR NOT WEFT_XSIMD_INCLUDE_DIR)
    set(Weft_NOT_FOUND_MESSAGE "Weft needs Eigen 3.4 or 5, Boost 1.74 or later, and xsimd. \
On Debian: apt-get install libeigen3-dev libboost-dev libxsimd-dev" PARENT_SCOPE)
    return()
  endif()
  weft_add_target(weft LINKS Eigen3::Eigen Boost::headers INCLUDES ${WEFT_XSIMD_INCLUDE_DIR})
  set_property(TARGET Weft::weft APPEND PROPERTY INTERFACE_INCLUDE_DIRECTORIES "${Weft_INCLUDE_DIR}")
  target_compile_features(Weft::weft INTERFACE cxx_std_20)

  weft_add_precompiled_target()
  weft_add_petsc_target()
  weft_add_suitesparse_target()
  weft_add_trilinos_target()
  weft_add_serialization_target()
  weft_add_target(ublas LINKS Weft::weft)
  find_path(WEFT_GMM_INCLUDE_DIR gmm/gmm_kernel.h)
  if(WEFT_GMM_INCLUDE_DIR)
    weft_add_target(gmm LINKS Weft::weft INCLUDES ${WEFT_GMM_INCLUDE_DIR})
  endif()
  find_path(WEFT_QD_INCLUDE_DIR qd/qd_real.h)
  find_library(WEFT_QD_LIBRARY qd)
  if(WEFT_QD_INCLUDE_DIR AND WEFT_QD_LIBRARY)
    weft_add_target(qd LINKS Weft::weft ${WEFT_QD_LIBRARY} INCLUDES ${WEFT_QD_INCLUDE_DIR})
  endif()
  # Deferred twice, so as to come after the calls that the user's project defers.
  cmake_language(DEFER DIRECTORY "${CMAKE_SOURCE_DIR}" CALL cmake_language DEFER CALL weft_visit_users)
endfunction()

weft_add_targets()

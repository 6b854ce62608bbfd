# The top directory cannot see a target that is imported here, as by find_package(OpenMP). Such a target might
# hold modules, so Weft leaves the scan for them on.
set(CMAKE_CXX_SCAN_FOR_MODULES OFF)
add_library(Imported::threads INTERFACE IMPORTED)
target_compile_options(Imported::threads INTERFACE -fopenmp)
program(openmp_first LINKS Imported::threads)
program(openmp_second LINKS Imported::threads DEFINES DIM=2)

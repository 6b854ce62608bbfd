weft_add_program(assembly-benchmark weft_serial_headers assembly.cpp)
if(TARGET OpenMP::OpenMP_CXX)
  weft_add_program(euler-benchmark weft_serial_headers euler.cpp peers/plain_euler.cpp)
endif()
if(TARGET weft_parallel)
  weft_add_program(scaling-benchmark weft_parallel_headers scaling.cpp)
  weft_add_program(matrix-free-benchmark weft_parallel_headers matrix_free.cpp)
endif()

# Packs are part of the library's types, so this one shares nothing precompiled.
add_executable(matrix-free-benchmark-scalar matrix_free.cpp)
target_link_libraries(matrix-free-benchmark-scalar PRIVATE weft_serial)
target_compile_definitions(matrix-free-benchmark-scalar PRIVATE WEFT_NO_SIMD)

weft_add_program(assembly-benchmark weft_serial_headers assembly.cpp)
if(TARGET weft_parallel)
  weft_add_program(scaling-benchmark weft_parallel_headers scaling.cpp)
endif()

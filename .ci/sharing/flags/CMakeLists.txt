string(APPEND CMAKE_CXX_FLAGS " -fno-math-errno")
program(flags_first)
program(flags_second DEFINES DIM=2)

add_compile_definitions(CUBES=1)
program(plain_in_subdirectory)

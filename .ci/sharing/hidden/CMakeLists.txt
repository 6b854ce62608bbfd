add_definitions(-march=native)
program(alone_by_add_definitions)

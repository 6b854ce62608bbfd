# cmake -DCOMPILER=... -DFLAGS=FILE -DSOURCE=FILE -P ExpectCompileError.cmake
# Passes if the first error holds the sentence in the source's first line, `// expect: ...`, and the output is short.
file(READ "${SOURCE}" text)
if(NOT text MATCHES "^// expect: ([^\n]+)")
  message(FATAL_ERROR "${SOURCE} does not start with `// expect: ` and a sentence.")
endif()
set(sentence "${CMAKE_MATCH_1}")

file(STRINGS "${FLAGS}" flags)
set(ENV{LC_ALL} C)
execute_process(COMMAND "${COMPILER}" ${flags} -fsyntax-only "${SOURCE}" RESULT_VARIABLE status ERROR_VARIABLE output)
if(status EQUAL 0)
  message(FATAL_ERROR "${SOURCE} compiles.")
endif()

string(REGEX MATCH "error: [^\n]*" first_error "${output}")
string(FIND "${first_error}" "${sentence}" position)
string(REGEX REPLACE "[^\n]" "" line_ends "${output}")
string(LENGTH "${line_ends}" lines)
if(position EQUAL -1 OR lines GREATER_EQUAL 30)
  message(NOTICE "${output}")
  message(FATAL_ERROR "Expected under 30 lines with this first error: ${sentence}\nGot ${lines} lines with ${first_error}")
endif()

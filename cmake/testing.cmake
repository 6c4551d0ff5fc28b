# How the examples and the C tests are registered with ctest.

# asd_add_program(<name> <source>... [STATIC] [LIBRARIES <library>...])
function(asd_add_program name)
  cmake_parse_arguments(PARSE_ARGV 1 arg STATIC "" LIBRARIES)
  add_executable(${name} ${arg_UNPARSED_ARGUMENTS})
  target_include_directories(${name} PRIVATE "${PROJECT_SOURCE_DIR}/c_examples")
  target_link_libraries(${name} PRIVATE
    $<IF:$<BOOL:${arg_STATIC}>,asd::asd_static,asd::asd> ${arg_LIBRARIES} Threads::Threads m)
endfunction()

# A test that ctest lists as skipped.
function(asd_skip_test name reason)
  add_test(NAME ${name} COMMAND "${CMAKE_COMMAND}" -E echo "Skipped: ${reason}")
  set_tests_properties(${name} PROPERTIES SKIP_REGULAR_EXPRESSION "^Skipped: ")
endfunction()

# A test that is a CMake script, with -D definitions for it. The script may print "Skipped: ".
function(asd_add_script_test name script)
  list(TRANSFORM ARGN PREPEND -D)
  add_test(NAME ${name} COMMAND "${CMAKE_COMMAND}" ${ARGN} -P "${CMAKE_CURRENT_SOURCE_DIR}/${script}")
  set_tests_properties(${name} PROPERTIES SKIP_REGULAR_EXPRESSION "^Skipped: ")
endfunction()

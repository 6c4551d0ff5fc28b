# The library is a good guest: it leaves alone what belongs to the program around it.

# valgrind has neither floating-point flags nor traps.
asd_add_program(floats floats.c)
asd_add_test(floats THREADED NO_VALGRIND)

asd_add_program(libm libm.c STATIC)
asd_add_test(libm NO_VALGRIND)

set(neighbour "${CMAKE_CURRENT_BINARY_DIR}/libneighbour.a")
add_custom_command(OUTPUT "${neighbour}" DEPENDS neighbour.rs
  COMMAND "${CMAKE_COMMAND}" -E env --unset=MAKEFLAGS "${ASD_RUSTC}" ${asd_target_flags} ${asd_runtime_flag}
          --edition 2024 --crate-type staticlib -o "${neighbour}" "${CMAKE_CURRENT_SOURCE_DIR}/neighbour.rs" VERBATIM)
add_custom_target(neighbour DEPENDS "${neighbour}")
asd_add_program(before_rust beside_rust.c STATIC LIBRARIES "${neighbour}" ${asd_system_libs})
add_executable(after_rust beside_rust.c)
target_link_libraries(after_rust PRIVATE "${neighbour}" asd::asd_static)
foreach(name before_rust after_rust)
  add_dependencies(${name} neighbour)
  asd_add_test(${name} NO_VALGRIND)
endforeach()

if(CMAKE_SYSTEM_NAME STREQUAL "Linux")
  # The child leaks what the standard library keeps for each thread. The test bounds that.
  asd_add_program(fork fork.c STATIC LIBRARIES allocator)
  asd_add_test(fork THREADED NO_VALGRIND)
endif()

include(CheckSymbolExists)
check_symbol_exists(__GLIBC__ limits.h ASD_HAS_GLIBC)
if(ASD_HAS_GLIBC)
  add_executable(dlopen dlopen.c)
  target_include_directories(dlopen PRIVATE "${PROJECT_SOURCE_DIR}/include")
  target_link_libraries(dlopen PRIVATE Threads::Threads ${CMAKE_DL_LIBS})
  add_dependencies(dlopen asd_cargo)
  asd_add_test(dlopen "$<TARGET_FILE:asd::asd>" THREADED NO_VALGRIND)
else()
  asd_skip_test(dlopen "it asks glibc about thread-local storage")
endif()

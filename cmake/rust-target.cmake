# Finds cargo, and works out what it must be told for the platform that CMake builds for. Sets:
#   asd_target_flags   --target, in a cross build
#   asd_linker_flags   rustc's flags for linking as the C compiler does, in a cross build
#   asd_system_libs    what a program that links libasd.a must link too

find_program(ASD_CARGO cargo HINTS "$ENV{CARGO_HOME}/bin" "$ENV{HOME}/.cargo/bin" NO_CMAKE_FIND_ROOT_PATH)
if(NOT ASD_CARGO)
  message(FATAL_ERROR "asd is built with cargo, which was not found. Install Rust, or set ASD_CARGO.")
endif()
if(DEFINED ENV{RUSTC})
  set(ASD_RUSTC "$ENV{RUSTC}" CACHE FILEPATH "The Rust compiler")
endif()
cmake_path(GET ASD_CARGO PARENT_PATH cargo_dir)
find_program(ASD_RUSTC rustc HINTS "${cargo_dir}" NO_CMAKE_FIND_ROOT_PATH REQUIRED)

set(ASD_RUST_TARGET "" CACHE STRING "Rust's name for the target. By default it follows the C compiler.")
set(asd_rust_target "${ASD_RUST_TARGET}")
if(CMAKE_CROSSCOMPILING AND NOT asd_rust_target)
  set(machine "${CMAKE_C_COMPILER_TARGET}")
  if(NOT machine)
    execute_process(COMMAND "${CMAKE_C_COMPILER}" -dumpmachine
                    OUTPUT_VARIABLE machine OUTPUT_STRIP_TRAILING_WHITESPACE)
  endif()
  if(NOT machine MATCHES "^([^-]+)(-[^-]+)?-linux-([^-]+)$")
    message(FATAL_ERROR "Set ASD_RUST_TARGET to Rust's name for the target \"${machine}\".")
  endif()
  set(asd_rust_target "${CMAKE_MATCH_1}-unknown-linux-${CMAKE_MATCH_3}")
endif()

set(asd_target_flags "")
set(asd_linker_flags "")
if(asd_rust_target)
  set(asd_target_flags --target "${asd_rust_target}")
  set(asd_linker_flags "-Clinker=${CMAKE_C_COMPILER}")
  if(CMAKE_SYSROOT)
    list(APPEND asd_linker_flags "-Clink-arg=--sysroot=${CMAKE_SYSROOT}")
  endif()
  if(CMAKE_C_COMPILER_TARGET AND CMAKE_C_COMPILE_OPTIONS_TARGET)
    list(APPEND asd_linker_flags "-Clink-arg=${CMAKE_C_COMPILE_OPTIONS_TARGET}${CMAKE_C_COMPILER_TARGET}")
  endif()
endif()

# An empty library needs the same system libraries, and shows at once if Rust lacks the target.
set(probe "${PROJECT_BINARY_DIR}/CMakeFiles/probe")
file(WRITE "${probe}.rs" "")
execute_process(
  COMMAND "${ASD_RUSTC}" ${asd_target_flags} --crate-type staticlib --print native-static-libs
          --color never -o "${probe}.a" "${probe}.rs"
  RESULT_VARIABLE failed ERROR_VARIABLE report)
file(REMOVE "${probe}.a" "${probe}.rs")
if(failed OR NOT report MATCHES "native-static-libs: ([^\n]*)")
  message(FATAL_ERROR "rustc cannot build for this target. ASD_RUST_TARGET selects another.\n${report}")
endif()
separate_arguments(asd_system_libs UNIX_COMMAND "${CMAKE_MATCH_1}")
# The C compiler adds these itself, in the form that suits a static or a dynamic link.
list(REMOVE_ITEM asd_system_libs -lc -lgcc_s -lSystem)

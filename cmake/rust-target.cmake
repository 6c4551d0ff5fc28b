# Finds cargo, and works out what it must be told for the platform that CMake builds for. Sets:
#   asd_c_flags        what the C compiler is always given
#   asd_rust_target    Rust's name for the target, or "" for the machine that rustc runs on
#   asd_target_flags   --target, if there is one
#   asd_linker_flags   rustc's flags for linking as the C compiler does
#   asd_runtime_flag   what makes rustc use the C compiler's C library
#   asd_cargo_env      the variables that cargo needs
#   asd_system_libs    what a program that links libasd.a must link too

include("${CMAKE_CURRENT_LIST_DIR}/rust-triple.cmake")

find_program(ASD_CARGO cargo HINTS "$ENV{CARGO_HOME}/bin" "$ENV{HOME}/.cargo/bin" NO_CMAKE_FIND_ROOT_PATH)
if(NOT ASD_CARGO)
  message(FATAL_ERROR "asd is built with cargo, which was not found. Install Rust, or set ASD_CARGO.")
endif()
if(DEFINED ENV{RUSTC})
  set(ASD_RUSTC "$ENV{RUSTC}" CACHE FILEPATH "The Rust compiler")
endif()
cmake_path(GET ASD_CARGO PARENT_PATH cargo_dir)
find_program(ASD_RUSTC rustc HINTS "${cargo_dir}" NO_CMAKE_FIND_ROOT_PATH REQUIRED)

separate_arguments(asd_c_flags NATIVE_COMMAND "${CMAKE_C_COMPILER_ARG1} ${CMAKE_C_FLAGS}")
if(CMAKE_SYSROOT)
  list(APPEND asd_c_flags "--sysroot=${CMAKE_SYSROOT}")
endif()
if(CMAKE_C_COMPILER_TARGET AND CMAKE_C_COMPILE_OPTIONS_TARGET)
  list(APPEND asd_c_flags "${CMAKE_C_COMPILE_OPTIONS_TARGET}${CMAKE_C_COMPILER_TARGET}")
endif()
set(probe "${PROJECT_BINARY_DIR}/CMakeFiles/probe")

set(ASD_RUST_TARGET "" CACHE STRING "Rust's name for the target. By default it follows the C compiler.")
set(asd_rust_target "${ASD_RUST_TARGET}")
if(NOT asd_rust_target)
  # Any header of the C library says which library it is.
  file(WRITE "${probe}.c" "#include <limits.h>\n")
  execute_process(COMMAND "${CMAKE_C_COMPILER}" ${asd_c_flags} -E -dM "${probe}.c"
                  RESULT_VARIABLE failed OUTPUT_VARIABLE macros ERROR_VARIABLE report)
  set(triple "")
  if(NOT failed)
    asd_rust_triple(triple "${macros}")
  endif()
  if(NOT triple AND CMAKE_CROSSCOMPILING)
    message(FATAL_ERROR "Set ASD_RUST_TARGET to Rust's name for what ${CMAKE_C_COMPILER} builds.\n${report}")
  endif()
  execute_process(COMMAND "${ASD_RUSTC}" --print host-tuple
                  OUTPUT_VARIABLE host OUTPUT_STRIP_TRAILING_WHITESPACE)
  asd_triples_agree(native "${triple}" "${host}")
  if(CMAKE_CROSSCOMPILING OR NOT native)
    set(asd_rust_target "${triple}")
  endif()
endif()

set(asd_target_flags "")
if(asd_rust_target)
  set(asd_target_flags --target "${asd_rust_target}")
  message(STATUS "asd's Rust target: ${asd_rust_target}")
endif()
separate_arguments(link_flags NATIVE_COMMAND "${CMAKE_SHARED_LINKER_FLAGS}")
set(asd_linker_flags ${asd_c_flags} ${link_flags})
list(TRANSFORM asd_linker_flags PREPEND -Clink-arg=)
list(PREPEND asd_linker_flags "-Clinker=${CMAKE_C_COMPILER}")

execute_process(COMMAND "${ASD_RUSTC}" ${asd_target_flags} --print cfg OUTPUT_VARIABLE facts ERROR_QUIET)
math(EXPR pointer_bits "8 * ${CMAKE_SIZEOF_VOID_P}")
if(facts AND NOT facts MATCHES "target_pointer_width=\"${pointer_bits}\"")
  message(FATAL_ERROR "The C compiler builds for ${pointer_bits} bits, and rustc would not. "
                      "Set ASD_RUST_TARGET to Rust's name for the target.")
endif()

set(asd_cargo_env "RUSTC=${ASD_RUSTC}")
set(asd_runtime_flag "")
if(facts MATCHES "target_env=\"musl\"")
  # Rust would bring its own static musl, and make no shared library. cargo must see this flag too.
  set(asd_runtime_flag -Ctarget-feature=-crt-static)
  list(APPEND asd_cargo_env "RUSTFLAGS=$ENV{RUSTFLAGS} ${asd_runtime_flag}")
endif()

# An empty library needs the same system libraries, and shows at once if Rust lacks the target.
file(WRITE "${probe}.rs" "")
execute_process(
  COMMAND "${ASD_RUSTC}" ${asd_target_flags} ${asd_runtime_flag} --crate-type staticlib --print native-static-libs
          --color never -o "${probe}.a" "${probe}.rs"
  RESULT_VARIABLE failed ERROR_VARIABLE report)
file(REMOVE "${probe}.a" "${probe}.rs" "${probe}.c")
if(failed OR NOT report MATCHES "native-static-libs: ([^\n]*)")
  message(FATAL_ERROR "rustc cannot build for the target \"${asd_rust_target}\". Install its standard library, "
                      "or set ASD_RUST_TARGET to another.\n${report}")
endif()
separate_arguments(asd_system_libs UNIX_COMMAND "${CMAKE_MATCH_1}")
# The C compiler adds these itself, in the form that suits a static or a dynamic link.
list(REMOVE_ITEM asd_system_libs -lc -lgcc_s -lSystem)

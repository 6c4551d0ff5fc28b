# A new test is a program, from asd_add_program, and one line of asd_add_test. The scripts for other
# platforms and for sanitizers then run it too.

include_directories(.)
find_program(ASD_VALGRIND valgrind)

# asd_add_test(<program> [<argument>...] [THREADED] [NO_VALGRIND] [BRIEF <argument>...])
# Runs the program, and runs it again under valgrind. ThreadSanitizer runs those that are THREADED.
# valgrind and emulators are slow, and take the BRIEF arguments.
function(asd_add_test name)
  cmake_parse_arguments(PARSE_ARGV 1 arg "THREADED;NO_VALGRIND" "" BRIEF)
  if(NOT DEFINED arg_BRIEF)
    set(arg_BRIEF ${arg_UNPARSED_ARGUMENTS})
  elseif(CMAKE_CROSSCOMPILING_EMULATOR)
    set(arg_UNPARSED_ARGUMENTS ${arg_BRIEF})
  endif()
  add_test(NAME ${name} COMMAND ${name} ${arg_UNPARSED_ARGUMENTS})
  if(arg_THREADED)
    set_tests_properties(${name} PROPERTIES LABELS threaded)
  endif()
  if(arg_NO_VALGRIND)
    return()
  endif()
  if(NOT ASD_VALGRIND OR CMAKE_CROSSCOMPILING)
    asd_skip_test(valgrind.${name} "valgrind is not installed for this target")
    return()
  endif()
  add_test(NAME valgrind.${name}
           COMMAND "${ASD_VALGRIND}" --quiet --error-exitcode=1 --leak-check=full
                   "--suppressions=${CMAKE_CURRENT_FUNCTION_LIST_DIR}/valgrind.supp"
                   "$<TARGET_FILE:${name}>" ${arg_BRIEF})
endfunction()

asd_add_program(calls_u8 calls.c)
asd_add_program(calls_u16 calls.c)
target_compile_definitions(calls_u8 PRIVATE WIDE=0 PROJECT_VERSION="${PROJECT_VERSION}")
target_compile_definitions(calls_u16 PRIVATE WIDE=1 PROJECT_VERSION="${PROJECT_VERSION}")
asd_add_program(bad_input bad_input.c)
foreach(name calls_u8 calls_u16 bad_input)
  asd_add_test(${name} THREADED)
endforeach()
asd_add_program(links links.c)
asd_add_test(links)

if(ASD_TEST_CXX)
  asd_add_program(released released.cpp)
  asd_add_program(wrapper_cpp17 wrapper.cpp)
  asd_add_program(wrapper_cpp20 wrapper.cpp)
  # An older compiler falls back to C++17.
  set_target_properties(wrapper_cpp20 PROPERTIES CXX_STANDARD 20)
  foreach(name released wrapper_cpp17 wrapper_cpp20)
    asd_add_test(${name})
  endforeach()
endif()

set(fuzz_sources ../fuzz/seeded.c ../fuzz/abi_calls.c ../fuzz/descriptions.c ../fuzz/link_calls.c)
asd_add_program(seeded_fuzz ${fuzz_sources})
asd_add_test(seeded_fuzz 1000 THREADED BRIEF 60)

asd_add_program(drop_in drop_in.c ../fuzz/fec_calls.c LIBRARIES asd::fec)
target_include_directories(drop_in PRIVATE ../fuzz)
asd_add_test(drop_in THREADED)

if(TARGET asd_optional::fec)
  # Both have libfec's header, and neither names libasd.
  foreach(name fec_original fec_relinked)
    add_executable(${name} fec_transcript.c)
    target_include_directories(${name} PRIVATE "${PROJECT_SOURCE_DIR}/c_examples" "${PROJECT_SOURCE_DIR}/include")
  endforeach()
  target_link_libraries(fec_original PRIVATE asd_optional::fec)
  target_link_libraries(fec_relinked PRIVATE -lasd-fec m)
  target_link_directories(fec_relinked PRIVATE "${asd_library_dir}")
  add_dependencies(fec_relinked asd_fec)
  # A sanitizer's runtime must be the first library to load.
  set(preload "$<TARGET_FILE:asd_fec>")
  if(CMAKE_C_FLAGS MATCHES sanitize OR NOT CMAKE_SYSTEM_NAME STREQUAL "Linux")
    set(preload "")
  endif()
  asd_add_script_test(fec_transcripts fec_transcripts.cmake
    "ORIGINAL=$<TARGET_FILE:fec_original>" "RELINKED=$<TARGET_FILE:fec_relinked>" "PRELOAD=${preload}")
  asd_add_program(libfec_exchange libfec_exchange.c LIBRARIES asd_optional::fec)
  asd_add_test(libfec_exchange 20 BRIEF 1)
  asd_add_program(libfec_viterbi libfec_viterbi.c LIBRARIES asd_optional::fec)
  asd_add_test(libfec_viterbi NO_VALGRIND)
else()
  asd_skip_test(fec_transcripts "libfec is not installed")
  asd_skip_test(libfec_viterbi "libfec is not installed")
  asd_skip_test(libfec_exchange "libfec is not installed")
endif()

function(asd_add_recordings_test name script program)
  string(REPLACE ";" "$<SEMICOLON>" emulator "${CMAKE_CROSSCOMPILING_EMULATOR}")
  asd_add_script_test(${name} ${script}
    "PROGRAM=$<TARGET_FILE:${program}>" "SOURCE_DIR=${PROJECT_SOURCE_DIR}" "EMULATOR=${emulator}")
endfunction()
asd_add_recordings_test(recordings recordings.cmake 03_soft_bit_file)
asd_add_recordings_test(stream stream.cmake 09_link_receiver)

include(releases.cmake)

# These need a linker with --wrap, and /proc.
if(CMAKE_SYSTEM_NAME STREQUAL "Linux")
  add_library(allocator OBJECT allocator.c)
  foreach(function malloc calloc realloc posix_memalign free)
    target_link_options(allocator INTERFACE "LINKER:--wrap=${function}")
  endforeach()
  asd_add_program(out_of_memory out_of_memory.c STATIC LIBRARIES allocator)
  asd_add_test(out_of_memory BRIEF brief)
  if(CMAKE_CROSSCOMPILING)
    asd_skip_test(memory_cap "emulators ignore a cap on the address space")
  else()
    add_test(NAME memory_cap COMMAND out_of_memory cap)
  endif()
  asd_add_program(seeded_links ${fuzz_sources} STATIC LIBRARIES allocator)
  target_compile_definitions(seeded_links PRIVATE COUNTS_ALLOCATIONS)
  asd_add_test(seeded_links 2000 links NO_VALGRIND BRIEF 200 links)
  asd_add_program(soak soak.c STATIC LIBRARIES allocator)
  asd_add_test(soak 100000 THREADED BRIEF 2000)
endif()

if(NOT APPLE)
  asd_add_script_test(exports exports.cmake
    "LIBRARY=$<TARGET_FILE:asd::asd>" "ARCHIVE=$<TARGET_FILE:asd::asd_static>" "NM=${CMAKE_NM}"
    "OBJDUMP=${CMAKE_OBJDUMP}" "MAJOR=${PROJECT_VERSION_MAJOR}")
endif()

add_subdirectory(hosts)

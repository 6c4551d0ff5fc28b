cmake_minimum_required(VERSION 3.21...4.0)

# Cargo.toml is the one source of the version.
file(STRINGS Cargo.toml version_line REGEX "^version = " LIMIT_COUNT 1)
string(REGEX MATCH "[0-9]+\\.[0-9]+\\.[0-9]+" version "${version_line}")
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS Cargo.toml)
project(asd VERSION ${version} DESCRIPTION "Soft-decision Reed-Solomon decoding" LANGUAGES C)

option(ASD_BUILD_TESTS "Build the tests and the examples" ${PROJECT_IS_TOP_LEVEL})
option(ASD_BUILD_BENCH "Build the benchmark, which needs libfec" OFF)
option(ASD_INSTALL "Add the install rules" ${PROJECT_IS_TOP_LEVEL})

include(cmake/library.cmake)
if(ASD_INSTALL)
  include(cmake/install.cmake)
endif()

if(ASD_BUILD_TESTS OR ASD_BUILD_BENCH)
  include(cmake/programs.cmake)
endif()
if(ASD_BUILD_BENCH AND EXISTS "${PROJECT_SOURCE_DIR}/tests/bench/CMakeLists.txt")
  add_subdirectory(tests/bench)
endif()

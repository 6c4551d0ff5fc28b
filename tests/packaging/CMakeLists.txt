# Each test builds an outside project against asd in one of the documented ways.

if(CMAKE_CROSSCOMPILING OR NOT ASD_INSTALL OR NOT ASD_TEST_CXX OR NOT PROJECT_IS_TOP_LEVEL)
  asd_skip_test(packaging "it needs a native, top-level build with install rules and C++")
  return()
endif()

find_program(ASD_PKG_CONFIG NAMES pkg-config pkgconf)
find_program(ASD_GIT git)

asd_add_script_test(packaging.rust_targets rust_targets.cmake
  "WORK_DIR=${CMAKE_CURRENT_BINARY_DIR}/rust_targets" "SOURCE_DIR=${PROJECT_SOURCE_DIR}"
  "GENERATOR=${CMAKE_GENERATOR}" "C_COMPILER=${CMAKE_C_COMPILER}" "PROCESSOR=${CMAKE_SYSTEM_PROCESSOR}")

# Naming the system makes a build a cross build, even for this processor.
set(ASD_TEST_TOOLCHAIN_FILE "${CMAKE_CURRENT_BINARY_DIR}/toolchain.cmake"
    CACHE FILEPATH "The toolchain file for the cross-build test")
file(WRITE "${CMAKE_CURRENT_BINARY_DIR}/toolchain.cmake"
  "set(CMAKE_SYSTEM_NAME ${CMAKE_SYSTEM_NAME})\n"
  "set(CMAKE_SYSTEM_PROCESSOR ${CMAKE_SYSTEM_PROCESSOR})\n"
  "set(CMAKE_C_COMPILER \"${CMAKE_C_COMPILER}\")\n")

foreach(way find_package cpack pkg-config add_subdirectory FetchContent toolchain)
  if((way STREQUAL "pkg-config" AND NOT ASD_PKG_CONFIG) OR (way STREQUAL "FetchContent" AND NOT ASD_GIT))
    asd_skip_test(packaging.${way} "its tool is not installed")
  elseif(way STREQUAL "toolchain" AND NOT CMAKE_SYSTEM_NAME STREQUAL "Linux")
    asd_skip_test(packaging.${way} "Rust's target is derived for Linux only")
  else()
    asd_add_script_test(packaging.${way} consume.cmake
      "WAY=${way}" "WORK_DIR=${CMAKE_CURRENT_BINARY_DIR}/${way}" "SOURCE_DIR=${PROJECT_SOURCE_DIR}"
      "BINARY_DIR=${PROJECT_BINARY_DIR}" "CARGO_TARGET_DIR=${ASD_CARGO_TARGET_DIR}" "VERSION=${PROJECT_VERSION}"
      "GENERATOR=${CMAKE_GENERATOR}" "CONFIG=$<CONFIG>" "LIBDIR=${CMAKE_INSTALL_LIBDIR}"
      "C_COMPILER=${CMAKE_C_COMPILER}" "CXX_COMPILER=${CMAKE_CXX_COMPILER}" "PKG_CONFIG=${ASD_PKG_CONFIG}"
      "GIT=${ASD_GIT}" "TOOLCHAIN_FILE=${ASD_TEST_TOOLCHAIN_FILE}")
    if(NOT way MATCHES "FetchContent|toolchain")
      # These write into the main build tree.
      set_tests_properties(packaging.${way} PROPERTIES RESOURCE_LOCK build_tree)
    endif()
  endif()
endforeach()

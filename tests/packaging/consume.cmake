# Builds the first example as an outside project, in the way that WAY names, and decodes a frame with
# each library.

set(program_source "${SOURCE_DIR}/c_examples/01_start.c")
set(fec_source "${SOURCE_DIR}/c_examples/11_libfec_drop_in.c")
set(prefix "${WORK_DIR}/moved here")
file(REMOVE_RECURSE "${WORK_DIR}")
file(MAKE_DIRECTORY "${WORK_DIR}")

function(run)
  execute_process(COMMAND ${ARGN} WORKING_DIRECTORY "${WORK_DIR}"
                  OUTPUT_VARIABLE output OUTPUT_STRIP_TRAILING_WHITESPACE ECHO_OUTPUT_VARIABLE
                  COMMAND_ERROR_IS_FATAL ANY)
  set(output "${output}" PARENT_SCOPE)
endfunction()

function(install_and_move build_dir)
  run("${CMAKE_COMMAND}" --install "${build_dir}" --config "${CONFIG}" --prefix "${WORK_DIR}/installed")
  file(RENAME "${WORK_DIR}/installed" "${prefix}")
endfunction()

function(build_project source_dir build_dir)
  run("${CMAKE_COMMAND}" -S "${source_dir}" -B "${build_dir}" -G "${GENERATOR}" --no-warn-unused-cli ${ARGN})
  run("${CMAKE_COMMAND}" --build "${build_dir}" --config "${CONFIG}")
endfunction()

function(build_consumer way)
  string(TOUPPER "${CONFIG}" config)
  build_project("${CMAKE_CURRENT_LIST_DIR}/consumer" consumer "-DWAY=${way}" "-DVERSION=${VERSION}"
                "-DPROGRAM_SOURCE=${program_source}" "-DFEC_SOURCE=${fec_source}" "-DCMAKE_BUILD_TYPE=${CONFIG}"
                "-DCMAKE_RUNTIME_OUTPUT_DIRECTORY_${config}=${WORK_DIR}" ${ARGN})
endfunction()

# Two ways need a cargo build of their own. They test the plumbing, so it need not be optimised.
macro(skip_optimisation)
  set(ENV{CARGO_PROFILE_RELEASE_OPT_LEVEL} 0)
  set(ENV{CARGO_PROFILE_RELEASE_LTO} off)
endmacro()

if(WAY STREQUAL "find_package")
  install_and_move("${BINARY_DIR}")
  build_consumer(find_package "-DCMAKE_PREFIX_PATH=${prefix}")

elseif(WAY STREQUAL "cpack")
  run("${CMAKE_CPACK_COMMAND}" --config "${BINARY_DIR}/CPackConfig.cmake" -C "${CONFIG}" -B package)
  file(GLOB tarball "${WORK_DIR}/package/asd-${VERSION}-*.tar.gz")
  file(ARCHIVE_EXTRACT INPUT "${tarball}" DESTINATION "${WORK_DIR}/unpacked")
  file(GLOB unpacked "${WORK_DIR}/unpacked/*")
  build_consumer(find_package "-DCMAKE_PREFIX_PATH=${unpacked}")

elseif(WAY STREQUAL "pkg-config")
  install_and_move("${BINARY_DIR}")
  set(ENV{PKG_CONFIG_PATH} "${prefix}/${LIBDIR}/pkgconfig")
  set(ENV{LD_LIBRARY_PATH} "${prefix}/${LIBDIR}")
  foreach(package asd asd-static)
    run("${PKG_CONFIG}" --cflags --libs "${package} = ${VERSION}")
    separate_arguments(flags UNIX_COMMAND "${output}")
    string(REPLACE - _ library ${package})
    run("${C_COMPILER}" "${program_source}" ${flags} -o with_${library})
  endforeach()
  run("${PKG_CONFIG}" --cflags --libs "asd-fec = ${VERSION}")
  separate_arguments(flags UNIX_COMMAND "${output}")
  run("${C_COMPILER}" -std=c89 -pedantic -Werror "${fec_source}" ${flags} -o with_fec)
  run("${PKG_CONFIG}" --cflags asd)
  separate_arguments(flags UNIX_COMMAND "${output}")
  run("${CXX_COMPILER}" -std=c++17 -fsyntax-only ${flags} "${SOURCE_DIR}/c_examples/07_threaded_receiver.cpp")

elseif(WAY STREQUAL "add_subdirectory")
  # The sources and flags are the same, so cargo's earlier work can serve.
  build_consumer(add_subdirectory "-DORIGIN=${SOURCE_DIR}" "-DASD_CARGO_TARGET_DIR=${CARGO_TARGET_DIR}")

elseif(WAY STREQUAL "FetchContent")
  # A repository of the working tree, so that changes not yet committed are tested too.
  set(git "${GIT}" "--git-dir=${WORK_DIR}/asd.git")
  run(${git} init --quiet --bare)
  run(${git} symbolic-ref HEAD refs/heads/main)
  list(APPEND git -C "${SOURCE_DIR}" --work-tree=.)
  run(${git} add Cargo.toml Cargo.lock build.rs CMakeLists.txt README.md c_examples cmake include src tests)
  run(${git} -c user.name=ctest -c user.email=ctest@localhost -c commit.gpgSign=false
      commit --quiet --no-verify --message "Working tree")
  skip_optimisation()
  build_consumer(FetchContent "-DORIGIN=file://${WORK_DIR}/asd.git")

elseif(WAY STREQUAL "toolchain")
  skip_optimisation()
  build_project("${SOURCE_DIR}" library "-DCMAKE_TOOLCHAIN_FILE=${TOOLCHAIN_FILE}" -DASD_BUILD_TESTS=OFF)
  file(GLOB for_target "${WORK_DIR}/library/cargo/*-linux-*/release/libasd.a")
  if(NOT for_target)
    message(FATAL_ERROR "cargo was not told the target")
  endif()
  install_and_move(library)
  build_consumer(find_package "-DCMAKE_TOOLCHAIN_FILE=${TOOLCHAIN_FILE}" "-DCMAKE_FIND_ROOT_PATH=${prefix}"
                 "-DCMAKE_PREFIX_PATH=${prefix}")
  include("${TOOLCHAIN_FILE}")

elseif(WAY STREQUAL "installed")
  # For scripts/platform-test, which has installed its own build.
  build_consumer(find_package "-DCMAKE_TOOLCHAIN_FILE=${TOOLCHAIN_FILE}" "-DCMAKE_PREFIX_PATH=${PREFIX}")
  include("${TOOLCHAIN_FILE}")
endif()

file(GLOB program "${WORK_DIR}/with_fec" "${WORK_DIR}/with_fec.exe")
run(${CMAKE_CROSSCOMPILING_EMULATOR} "${program}")
if(NOT output STREQUAL "Hello, libfec: 16 symbols corrected")
  message(FATAL_ERROR "with_fec did not decode its frame")
endif()

foreach(library asd asd_static)
  set(program "${WORK_DIR}/with_${library}")
  if(EXISTS "${program}.exe")
    string(APPEND program .exe)
  endif()
  run(${CMAKE_CROSSCOMPILING_EMULATOR} "${program}")
  if(NOT output STREQUAL "Hello, modem: 12 symbols corrected")
    message(FATAL_ERROR "with_${library} did not decode its frame")
  endif()
  file(STRINGS "${program}" shared_name REGEX "asd\\.(so\\.[0-9]+|[0-9]+\\.dylib|dll)$")
  if((library STREQUAL "asd" AND NOT shared_name) OR (library STREQUAL "asd_static" AND shared_name))
    message(FATAL_ERROR "with_${library} is linked to the other library")
  endif()
endforeach()

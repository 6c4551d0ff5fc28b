# Builds libasd with cargo, and defines asd::asd and asd::asd_static.

if(MSVC)
  message(FATAL_ERROR "On Windows, asd is built with MinGW-w64.")
endif()
include("${CMAKE_CURRENT_LIST_DIR}/rust-target.cmake")

set(ASD_CARGO_TARGET_DIR "${PROJECT_BINARY_DIR}/cargo" CACHE PATH "Where cargo builds")
set(cargo_output "${ASD_CARGO_TARGET_DIR}/${asd_rust_target}/release")
set(asd_library_dir "${PROJECT_BINARY_DIR}/lib")

set(built_name "libasd${CMAKE_SHARED_LIBRARY_SUFFIX}")
set(asd_import_name "")
if(WIN32)
  set(object_format COFF)
  set(built_name asd.dll)
  set(asd_shared_name asd.dll)
  set(asd_import_name libasd.dll.a)
  set(asd_link_names "${asd_import_name}")
  set(asd_loaded_as "")
  set(soname_flag "")
  set(make_link_names COMMAND "${CMAKE_COMMAND}" -E copy_if_different "${cargo_output}/${asd_import_name}" .)
else()
  if(APPLE)
    set(object_format Mach-O)
    set(soname "libasd.${PROJECT_VERSION_MAJOR}.dylib")
    set(asd_shared_name "libasd.${PROJECT_VERSION}.dylib")
    set(asd_loaded_as "@rpath/${soname}")
    set(soname_flag "-Clink-arg=-Wl,-install_name,${asd_loaded_as}")
  else()
    set(object_format ELF)
    set(soname "libasd.so.${PROJECT_VERSION_MAJOR}")
    set(asd_shared_name "libasd.so.${PROJECT_VERSION}")
    set(asd_loaded_as "${soname}")
    set(soname_flag "-Clink-arg=-Wl,-soname,${soname}")
  endif()
  set(asd_link_names "${soname}" "${built_name}")
  set(make_link_names
    COMMAND "${CMAKE_COMMAND}" -E create_symlink "${asd_shared_name}" "${soname}"
    COMMAND "${CMAKE_COMMAND}" -E create_symlink "${soname}" "${built_name}")
endif()
set(asd_library_files "${asd_shared_name}" ${asd_link_names} libasd.a)
list(TRANSFORM asd_library_files PREPEND "${asd_library_dir}/")
file(MAKE_DIRECTORY "${asd_library_dir}")

string(REPLACE ";" "$<SEMICOLON>" compiler "${CMAKE_C_COMPILER};${asd_c_flags}")

# With two jobs, cargo leaves its slowest dependency until the others are done, and then one core idles.
cmake_host_system_information(RESULT cores QUERY NUMBER_OF_LOGICAL_CORES)
set(cargo_jobs "")
if(cores EQUAL 2 AND NOT DEFINED ENV{CARGO_BUILD_JOBS})
  set(cargo_jobs --jobs 4)
endif()

set(asd_cargo_flags --release --locked ${cargo_jobs} --manifest-path "${PROJECT_SOURCE_DIR}/Cargo.toml" ${asd_target_flags})
# The source archive names its crates there. Cargo would look for it only above the build tree.
if(EXISTS "${PROJECT_SOURCE_DIR}/.cargo/config.toml")
  list(APPEND asd_cargo_flags --config "${PROJECT_SOURCE_DIR}/.cargo/config.toml")
endif()

# It always runs, since only cargo knows what is out of date.
add_custom_target(asd_cargo ALL
  COMMAND "${CMAKE_COMMAND}" -E env ${asd_cargo_env}
          "${ASD_CARGO}" rustc --lib --crate-type cdylib,staticlib ${asd_cargo_flags}
          --target-dir "${ASD_CARGO_TARGET_DIR}" -- --cfg asd_c_library ${asd_linker_flags} ${soname_flag}
  COMMAND "${CMAKE_COMMAND}" "-DINPUT=${cargo_output}/libasd.a" "-DOUTPUT=${asd_library_dir}/libasd.a"
          "-DHEADER=${PROJECT_SOURCE_DIR}/include/asd.h" "-DWORK_DIR=${PROJECT_BINARY_DIR}/CMakeFiles/archive"
          "-DFORMAT=${object_format}" "-DCOMPILER=${compiler}"
          "-DAR=${CMAKE_AR}" "-DNM=${CMAKE_NM}" "-DOBJCOPY=${CMAKE_OBJCOPY}"
          -P "${CMAKE_CURRENT_LIST_DIR}/seal-archive.cmake"
  COMMAND "${CMAKE_COMMAND}" -E copy_if_different "${cargo_output}/${built_name}" "${asd_shared_name}"
  ${make_link_names}
  BYPRODUCTS ${asd_library_files}
  WORKING_DIRECTORY "${asd_library_dir}"
  COMMENT "Building libasd with cargo"
  USES_TERMINAL VERBATIM)

include("${CMAKE_CURRENT_LIST_DIR}/asdTargets.cmake")
asd_import_targets("${PROJECT_SOURCE_DIR}/include" "${asd_library_dir}" "${asd_library_dir}/${asd_shared_name}"
                   "${asd_loaded_as}" "${asd_import_name}" "${asd_system_libs}" GLOBAL)
add_dependencies(asd::asd asd_cargo)
add_dependencies(asd::asd_static asd_cargo)

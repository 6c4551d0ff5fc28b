# Builds libasd with cargo, and defines asd::asd and asd::asd_static.

if(WIN32)
  message(FATAL_ERROR "asd's CMake build does not support Windows. Run cargo build --release instead.")
endif()
include("${CMAKE_CURRENT_LIST_DIR}/rust-target.cmake")

set(ASD_CARGO_TARGET_DIR "${PROJECT_BINARY_DIR}/cargo" CACHE PATH "Where cargo builds")
set(cargo_output "${ASD_CARGO_TARGET_DIR}/${asd_rust_target}/release")
set(asd_library_dir "${PROJECT_BINARY_DIR}/lib")

set(asd_link_name "libasd${CMAKE_SHARED_LIBRARY_SUFFIX}")
if(APPLE)
  set(asd_soname "libasd.${PROJECT_VERSION_MAJOR}.dylib")
  set(asd_shared_name "libasd.${PROJECT_VERSION}.dylib")
  set(asd_loaded_as "@rpath/${asd_soname}")
  set(soname_flag "-Wl,-install_name,${asd_loaded_as}")
else()
  set(asd_soname "libasd.so.${PROJECT_VERSION_MAJOR}")
  set(asd_shared_name "libasd.so.${PROJECT_VERSION}")
  set(asd_loaded_as "${asd_soname}")
  set(soname_flag "-Wl,-soname,${asd_soname}")
endif()
set(asd_library_files "${asd_shared_name}" "${asd_soname}" "${asd_link_name}" libasd.a)
list(TRANSFORM asd_library_files PREPEND "${asd_library_dir}/")
file(MAKE_DIRECTORY "${asd_library_dir}")

# It always runs, since only cargo knows what is out of date. Naming the crate types leaves out the
# rlib, beside which cargo would drop link-time optimisation.
add_custom_target(asd_cargo ALL
  COMMAND "${CMAKE_COMMAND}" -E env "RUSTC=${ASD_RUSTC}"
          "${ASD_CARGO}" rustc --lib --release --locked --crate-type cdylib,staticlib
          --manifest-path "${PROJECT_SOURCE_DIR}/Cargo.toml" --target-dir "${ASD_CARGO_TARGET_DIR}"
          ${asd_target_flags} -- ${asd_linker_flags} "-Clink-arg=${soname_flag}"
  COMMAND "${CMAKE_COMMAND}" -E copy_if_different "${cargo_output}/libasd.a" libasd.a
  COMMAND "${CMAKE_COMMAND}" -E copy_if_different "${cargo_output}/${asd_link_name}" "${asd_shared_name}"
  COMMAND "${CMAKE_COMMAND}" -E create_symlink "${asd_shared_name}" "${asd_soname}"
  COMMAND "${CMAKE_COMMAND}" -E create_symlink "${asd_soname}" "${asd_link_name}"
  BYPRODUCTS ${asd_library_files}
  WORKING_DIRECTORY "${asd_library_dir}"
  COMMENT "Building libasd with cargo"
  USES_TERMINAL VERBATIM)

include("${CMAKE_CURRENT_LIST_DIR}/asdTargets.cmake")
asd_import_targets("${PROJECT_SOURCE_DIR}/include" "${asd_library_dir}" "${asd_shared_name}"
                   "${asd_loaded_as}" "${asd_system_libs}" GLOBAL)
add_dependencies(asd::asd asd_cargo)
add_dependencies(asd::asd_static asd_cargo)

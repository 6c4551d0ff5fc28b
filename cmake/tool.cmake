# Builds the asd tool with cargo. It has a target folder of its own, since its features differ from the library's.

set(tool_dir "${ASD_CARGO_TARGET_DIR}/tool")
set(asd_tool "${tool_dir}/${asd_rust_target}/release/asd${CMAKE_EXECUTABLE_SUFFIX}")
add_custom_target(asd_tool ALL
  COMMAND "${CMAKE_COMMAND}" -E env ${asd_cargo_env}
          "${ASD_CARGO}" rustc --bin asd --features cli ${asd_cargo_flags} --target-dir "${tool_dir}" -- ${asd_linker_flags}
  BYPRODUCTS "${asd_tool}"
  COMMENT "Building the asd tool with cargo"
  USES_TERMINAL VERBATIM)

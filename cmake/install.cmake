# The install rules and the binary packages. Installed files refer to each other by relative paths,
# so that the tree can be moved.

include(GNUInstallDirs)
include(CMakePackageConfigHelpers)

# Windows looks for a DLL beside the program.
if(WIN32)
  set(shared_dir "${CMAKE_INSTALL_BINDIR}")
  set(fec_import_name libasd-fec.dll.a)
  set(fec_shared_name libasd-fec.dll)
else()
  set(shared_dir "${CMAKE_INSTALL_LIBDIR}")
  string(REPLACE libasd libasd-fec fec_shared_name "${asd_shared_name}")
  string(REPLACE libasd libasd-fec fec_loaded_as "${asd_loaded_as}")
endif()
# A program needs the library and its SONAME. Only the linker needs the last name.
set(runtime_names "${asd_shared_name}" ${asd_link_names})
list(POP_BACK runtime_names linker_name)
list(TRANSFORM runtime_names PREPEND "${asd_library_dir}/")
# CMake 4.5 warns of generated files unless it is told what builds them.
set(by_cargo "")
set(by_tool "")
if(CMAKE_VERSION VERSION_GREATER_EQUAL 4.5)
  set(by_cargo BUILD_DEPENDS asd_cargo)
  set(by_tool BUILD_DEPENDS asd_tool)
endif()
install(FILES ${runtime_names} DESTINATION "${shared_dir}" COMPONENT runtime ${by_cargo})
install(FILES "${asd_library_dir}/${linker_name}" "${asd_library_dir}/libasd.a" DESTINATION "${CMAKE_INSTALL_LIBDIR}"
        COMPONENT development ${by_cargo})
# A build of the target asd_cargo alone can be installed too.
install(TARGETS asd_fec OPTIONAL
        RUNTIME DESTINATION "${shared_dir}" COMPONENT runtime
        LIBRARY DESTINATION "${shared_dir}" COMPONENT runtime NAMELINK_COMPONENT development
        ARCHIVE DESTINATION "${CMAKE_INSTALL_LIBDIR}" COMPONENT development)
install(DIRECTORY include/ DESTINATION "${CMAKE_INSTALL_INCLUDEDIR}" COMPONENT development)
if(ASD_BUILD_TOOL)
  install(PROGRAMS "${asd_tool}" DESTINATION "${CMAKE_INSTALL_BINDIR}" COMPONENT tool ${by_tool})
endif()

set(staging "${PROJECT_BINARY_DIR}/package")
set(config_dir "${CMAKE_INSTALL_LIBDIR}/cmake/asd")
configure_package_config_file(cmake/asdConfig.cmake.in "${staging}/asdConfig.cmake"
  INSTALL_DESTINATION "${config_dir}" PATH_VARS CMAKE_INSTALL_INCLUDEDIR CMAKE_INSTALL_LIBDIR shared_dir)
write_basic_package_version_file("${staging}/asdConfigVersion.cmake" COMPATIBILITY SameMajorVersion)
install(FILES "${staging}/asdConfig.cmake" "${staging}/asdConfigVersion.cmake" cmake/asdTargets.cmake
        DESTINATION "${config_dir}" COMPONENT development)

function(asd_install_pkg_config package libs header_dir)
  file(RELATIVE_PATH include_from_lib "${CMAKE_INSTALL_FULL_LIBDIR}" "${CMAKE_INSTALL_FULL_INCLUDEDIR}")
  configure_file(cmake/asd.pc.in "${staging}/${package}.pc" @ONLY)
  install(FILES "${staging}/${package}.pc" DESTINATION "${CMAKE_INSTALL_LIBDIR}/pkgconfig" COMPONENT development)
endfunction()
list(JOIN asd_system_libs " " system_libs)
asd_install_pkg_config(asd "-L\${libdir} -lasd" "")
# With both libraries in one folder, -lasd picks the shared one even after pkg-config --static.
asd_install_pkg_config(asd-static "\${libdir}/libasd.a ${system_libs}" "")
# Its fec.h has a folder of its own, so that libfec's can be installed too.
asd_install_pkg_config(asd-fec "-L\${libdir} -lasd-fec" /asd-fec)

if(PROJECT_IS_TOP_LEVEL)
  set(CPACK_GENERATOR TGZ)
  set(CPACK_SYSTEM_NAME "${CMAKE_SYSTEM_NAME}-${CMAKE_SYSTEM_PROCESSOR}")
  include(cmake/debian.cmake)
  include(CPack)
endif()

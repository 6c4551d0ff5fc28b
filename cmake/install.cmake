# The install rules and the binary tarball. Installed files refer to each other by relative paths,
# so that the tree can be moved.

include(GNUInstallDirs)
include(CMakePackageConfigHelpers)

# Windows looks for a DLL beside the program.
if(WIN32)
  set(shared_dir "${CMAKE_INSTALL_BINDIR}")
  install(DIRECTORY "${asd_library_dir}/" DESTINATION "${shared_dir}" FILES_MATCHING PATTERN "${asd_shared_name}")
else()
  set(shared_dir "${CMAKE_INSTALL_LIBDIR}")
endif()
install(DIRECTORY "${asd_library_dir}/" DESTINATION "${CMAKE_INSTALL_LIBDIR}" FILES_MATCHING PATTERN "libasd.*")
install(FILES include/asd.h include/asd.hpp DESTINATION "${CMAKE_INSTALL_INCLUDEDIR}")

set(staging "${PROJECT_BINARY_DIR}/package")
set(config_dir "${CMAKE_INSTALL_LIBDIR}/cmake/asd")
configure_package_config_file(cmake/asdConfig.cmake.in "${staging}/asdConfig.cmake"
  INSTALL_DESTINATION "${config_dir}" PATH_VARS CMAKE_INSTALL_INCLUDEDIR CMAKE_INSTALL_LIBDIR shared_dir)
write_basic_package_version_file("${staging}/asdConfigVersion.cmake" COMPATIBILITY SameMajorVersion)
install(FILES "${staging}/asdConfig.cmake" "${staging}/asdConfigVersion.cmake" cmake/asdTargets.cmake
        DESTINATION "${config_dir}")

function(asd_install_pkg_config package libs)
  file(RELATIVE_PATH include_from_lib "${CMAKE_INSTALL_FULL_LIBDIR}" "${CMAKE_INSTALL_FULL_INCLUDEDIR}")
  configure_file(cmake/asd.pc.in "${staging}/${package}.pc" @ONLY)
  install(FILES "${staging}/${package}.pc" DESTINATION "${CMAKE_INSTALL_LIBDIR}/pkgconfig")
endfunction()
list(JOIN asd_system_libs " " system_libs)
asd_install_pkg_config(asd "-L\${libdir} -lasd")
# With both libraries in one folder, -lasd picks the shared one even after pkg-config --static.
asd_install_pkg_config(asd-static "\${libdir}/libasd.a ${system_libs}")

if(PROJECT_IS_TOP_LEVEL)
  set(CPACK_GENERATOR TGZ)
  set(CPACK_SYSTEM_NAME "${CMAKE_SYSTEM_NAME}-${CMAKE_SYSTEM_PROCESSOR}")
  include(CPack)
endif()

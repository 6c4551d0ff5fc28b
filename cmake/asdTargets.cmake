# Defines asd::asd and asd::asd_static, for the build tree and for an installed copy alike.
# Further arguments go to add_library.
function(asd_import_targets include_dir library_dir shared_name soname system_libs)
  add_library(asd::asd SHARED IMPORTED ${ARGN})
  set_target_properties(asd::asd PROPERTIES
    IMPORTED_LOCATION "${library_dir}/${shared_name}"
    IMPORTED_SONAME "${soname}"
    INTERFACE_INCLUDE_DIRECTORIES "${include_dir}")
  add_library(asd::asd_static STATIC IMPORTED ${ARGN})
  set_target_properties(asd::asd_static PROPERTIES
    IMPORTED_LOCATION "${library_dir}/libasd.a"
    INTERFACE_LINK_LIBRARIES "${system_libs}"
    INTERFACE_INCLUDE_DIRECTORIES "${include_dir}")
endfunction()

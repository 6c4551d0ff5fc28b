# Defines an imported shared library. On Windows it has an import library, and elsewhere a SONAME.
# Further arguments go to add_library.
function(asd_import_shared target include_dir library_dir shared_library soname import_name)
  add_library(${target} SHARED IMPORTED ${ARGN})
  set_target_properties(${target} PROPERTIES
    IMPORTED_LOCATION "${shared_library}"
    INTERFACE_INCLUDE_DIRECTORIES "${include_dir}")
  if(import_name)
    set_target_properties(${target} PROPERTIES IMPORTED_IMPLIB "${library_dir}/${import_name}")
  else()
    set_target_properties(${target} PROPERTIES IMPORTED_SONAME "${soname}")
  endif()
endfunction()

# Defines asd::asd and asd::asd_static, for the build tree and for an installed copy alike.
function(asd_import_targets include_dir library_dir shared_library soname import_name system_libs)
  asd_import_shared(asd::asd "${include_dir}" "${library_dir}" "${shared_library}" "${soname}" "${import_name}" ${ARGN})
  add_library(asd::asd_static STATIC IMPORTED ${ARGN})
  set_target_properties(asd::asd_static PROPERTIES
    IMPORTED_LOCATION "${library_dir}/libasd.a"
    INTERFACE_LINK_LIBRARIES "${system_libs}"
    INTERFACE_INCLUDE_DIRECTORIES "${include_dir}")
endfunction()

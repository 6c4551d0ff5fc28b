# How the project's own tests, examples and benchmark are compiled.

if(ASD_TEST_CXX OR ASD_BUILD_BENCH)
  enable_language(CXX)
endif()
set(CMAKE_C_STANDARD 11)
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_C_EXTENSIONS OFF)
set(CMAKE_CXX_EXTENSIONS OFF)
# Headers of imported targets would count as system headers, whose warnings are hidden.
set(CMAKE_NO_SYSTEM_FROM_IMPORTED ON)
add_compile_options(-Wall -Wextra -pedantic -Werror)
if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE RelWithDebInfo)
endif()
if(WIN32)
  # Windows looks for a DLL beside the program.
  set(CMAKE_RUNTIME_OUTPUT_DIRECTORY "$<1:${asd_library_dir}>")
endif()

find_package(Threads REQUIRED)

# Defines the target asd_optional::<name> if a library and its header are installed.
function(asd_find_optional name header)
  find_path(ASD_${name}_INCLUDE_DIR "${header}")
  find_library(ASD_${name}_LIBRARY "${name}")
  if(ASD_${name}_INCLUDE_DIR AND ASD_${name}_LIBRARY)
    add_library(asd_optional::${name} UNKNOWN IMPORTED)
    set_target_properties(asd_optional::${name} PROPERTIES
      IMPORTED_LOCATION "${ASD_${name}_LIBRARY}"
      INTERFACE_INCLUDE_DIRECTORIES "${ASD_${name}_INCLUDE_DIR}"
      INTERFACE_LINK_LIBRARIES m)
  endif()
endfunction()
asd_find_optional(fec fec.h)
asd_find_optional(liquid liquid/liquid.h)

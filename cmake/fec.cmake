# Builds libasd-fec, the drop-in for libfec, and defines asd::fec.

add_library(asd_fec SHARED src/fec/parity.c src/fec/reed_solomon.c src/fec/viterbi27.c)
add_library(asd::fec ALIAS asd_fec)
target_include_directories(asd_fec PUBLIC "${PROJECT_SOURCE_DIR}/include/asd-fec")
target_link_libraries(asd_fec PRIVATE asd::asd)
# Like libasd, it is optimised in every build type.
target_compile_options(asd_fec PRIVATE -O3 -Wall -Wextra -pedantic "$<$<BOOL:${ASD_BUILD_TESTS}>:-Werror>")
# It finds libasd beside itself, so that -lasd-fec is enough for the linker, and LD_PRELOAD for the loader.
set_target_properties(asd_fec PROPERTIES
  OUTPUT_NAME asd-fec
  C_STANDARD 11
  C_VISIBILITY_PRESET default
  VERSION "${PROJECT_VERSION}"
  SOVERSION "${PROJECT_VERSION_MAJOR}"
  LIBRARY_OUTPUT_DIRECTORY "$<1:${asd_library_dir}>"
  RUNTIME_OUTPUT_DIRECTORY "$<1:${asd_library_dir}>"
  ARCHIVE_OUTPUT_DIRECTORY "$<1:${asd_library_dir}>"
  INSTALL_RPATH "$<IF:$<PLATFORM_ID:Darwin>,@loader_path,$ORIGIN>"
  BUILD_WITH_INSTALL_RPATH ON)
if(NOT ASD_INSTALL)
  set_target_properties(asd_fec PROPERTIES EXCLUDE_FROM_ALL ON)
endif()

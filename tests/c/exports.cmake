# The shared library exports the functions of released.cpp and nothing else, under a versioned SONAME.

execute_process(COMMAND "${NM}" -D --defined-only "${LIBRARY}" OUTPUT_VARIABLE table COMMAND_ERROR_IS_FATAL ANY)
string(REGEX MATCHALL "[^ \n]+\n" exported "${table}")
list(TRANSFORM exported STRIP)
list(SORT exported)

file(READ "${CMAKE_CURRENT_LIST_DIR}/released.cpp" source)
string(REGEX MATCHALL "FUNCTION\\(asd_[a-z0-9_]+" released "${source}")
list(TRANSFORM released REPLACE "FUNCTION\\(" "")
list(SORT released)
if(NOT exported STREQUAL released)
  message(FATAL_ERROR "Exported: ${exported}\nIn released.cpp: ${released}")
endif()

execute_process(COMMAND "${READELF}" -d "${LIBRARY}" OUTPUT_VARIABLE dynamic COMMAND_ERROR_IS_FATAL ANY)
if(NOT dynamic MATCHES "SONAME[^\n]*\\[libasd\\.so\\.${MAJOR}\\]")
  message(FATAL_ERROR "The SONAME is not libasd.so.${MAJOR}:\n${dynamic}")
endif()

# Each library offers the functions of released.cpp and nothing else. The shared one has a versioned SONAME.

file(READ "${CMAKE_CURRENT_LIST_DIR}/released.cpp" source)
string(REGEX MATCHALL "FUNCTION\\(asd_[a-z0-9_]+" released "${source}")
list(TRANSFORM released REPLACE "FUNCTION\\(" "")
list(SORT released)

function(read variable)
  execute_process(COMMAND ${ARGN} OUTPUT_VARIABLE output COMMAND_ERROR_IS_FATAL ANY)
  set(${variable} "${output}" PARENT_SCOPE)
endfunction()

# Each line of the table that names a symbol ends with it, after a space.
function(expect_released file table)
  string(REGEX MATCHALL " [^ \n]+\n" offered "${table}")
  list(TRANSFORM offered STRIP)
  list(SORT offered)
  if(NOT offered STREQUAL released)
    message(FATAL_ERROR "${file} offers: ${offered}\nIn released.cpp: ${released}")
  endif()
endfunction()

read(headers "${OBJDUMP}" -p "${LIBRARY}")
if(LIBRARY MATCHES "\\.dll$")
  string(REGEX MATCH "Name Pointer\\] Table\n(\t[^\n]+\n)+" table "${headers}")
  string(REGEX REPLACE "^[^\n]+" "" table "${table}")
else()
  if(NOT headers MATCHES "SONAME +libasd\\.so\\.${MAJOR}\n")
    message(FATAL_ERROR "The SONAME is not libasd.so.${MAJOR}:\n${headers}")
  endif()
  read(table "${NM}" -D --defined-only "${LIBRARY}")
endif()
expect_released("${LIBRARY}" "${table}")

read(table "${NM}" --extern-only --defined-only "${ARCHIVE}")
if(LIBRARY MATCHES "\\.dll$")
  string(REGEX REPLACE "[^\n]* asd_private_[^\n]+\n" "" table "${table}")
endif()
expect_released("${ARCHIVE}" "${table}")

# Runs the receiver example on a weak satellite stream, from which the conventional receiver recovers 49 frames.

include("${CMAKE_CURRENT_LIST_DIR}/shared_data.cmake")
if(NOT DEFINED data)
  return()
endif()

execute_process(COMMAND ${EMULATOR} "${PROGRAM}" "${data}/links/ks_1q.weak.i8"
                OUTPUT_VARIABLE report COMMAND_ERROR_IS_FATAL ANY)
file(READ "${data}/links/ks_1q.weak.truth" truth HEX)
string(REGEX MATCHALL "corrected: [0-9a-f]+" lines "${report}")
list(TRANSFORM lines REPLACE "corrected: " "")
foreach(message IN LISTS lines)
  string(FIND "${truth}" "${message}" at)
  math(EXPR offset "${at} % (2 * 223)")
  if(NOT offset EQUAL 0)
    message(FATAL_ERROR "This frame was not sent: ${message}")
  endif()
endforeach()
list(LENGTH lines count)
message("${count} frames of 120")
if(count LESS 90 OR count GREATER 120)
  message(FATAL_ERROR "expected from 90 to 120 frames")
endif()

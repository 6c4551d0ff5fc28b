# Runs the soft-bit file example on satellite frames, on the processor's vector kernels.

include("${CMAKE_CURRENT_LIST_DIR}/shared_data.cmake")
if(NOT DEFINED data)
  return()
endif()

set(kernels "[a-z0-9.]+")
if(EXISTS /proc/cpuinfo AND NOT EMULATOR)
  file(READ /proc/cpuinfo processor)
  if(processor MATCHES " avx2[ \n]")
    set(kernels "avx(2|512)")
  elseif(processor MATCHES " sse4_2[ \n]")
    set(kernels sse4.2)
  elseif(processor MATCHES " asimd[ \n]")
    set(kernels neon)
  endif()
endif()

function(expect recording code n hard chase)
  set(stem "${data}/offair/${recording}")
  execute_process(COMMAND ${EMULATOR} "${PROGRAM}" ${code} ${n} "${stem}.f32" "${stem}.truth"
                  OUTPUT_VARIABLE report ECHO_OUTPUT_VARIABLE COMMAND_ERROR_IS_FATAL ANY)
  if(NOT report MATCHES "^kernels: ${kernels}\nhard: ${hard} of 100\nChase, eta 10: ${chase} of 100\n")
    message(FATAL_ERROR "${recording}: expected ${hard} and ${chase} frames with ${kernels}")
  endif()
endfunction()

# The first satellite's code is that of DAB+, shortened further.
expect(swiatowid_n58.weak dab-plus 58 46 92)
expect(astrocast_9k6_n255.weak ccsds-223 255 51 88)

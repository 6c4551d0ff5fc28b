# Makes libasd.a from cargo's archive, so that it offers only asd_ symbols. Cargo's also offers Rust's
# runtime, which clashes with any other Rust library's, and a libm, which would replace the host's.

if(EXISTS "${OUTPUT}" AND NOT "${INPUT}" IS_NEWER_THAN "${OUTPUT}" AND NOT "${HEADER}" IS_NEWER_THAN "${OUTPUT}"
   AND NOT "${CMAKE_CURRENT_LIST_FILE}" IS_NEWER_THAN "${OUTPUT}")
  return()
endif()
file(REMOVE_RECURSE "${WORK_DIR}")
file(MAKE_DIRECTORY "${WORK_DIR}")

function(run)
  execute_process(COMMAND ${ARGN} WORKING_DIRECTORY "${WORK_DIR}" OUTPUT_VARIABLE output COMMAND_ERROR_IS_FATAL ANY)
  set(output "${output}" PARENT_SCOPE)
endfunction()

# Bitcode is of no use after rustc, and a linker's plugin for another LLVM chokes on it.
set(drop_bitcode --remove-section=.llvmbc --remove-section=.llvmcmd)

if(FORMAT STREQUAL "ELF")
  # One object of all that the header's functions need, in which everything else can be local.
  file(READ "${HEADER}" header)
  string(REGEX REPLACE "//[^\n]*" "" header "${header}")
  string(REGEX MATCHALL "asd_[a-z0-9_]+\\(" roots "${header}")
  list(TRANSFORM roots REPLACE "(.+)\\(" "-Wl,-u,\\1")
  run("${OBJCOPY}" ${drop_bitcode} "${INPUT}" whole.a)
  # -d gives common symbols a place, without which they could not be local.
  run(${COMPILER} -r -Wl,-d -nostdlib -fno-sanitize=all ${roots} whole.a -o asd.o)
  # The final link would drop a group that another library also has, and our local symbols with it.
  run("${OBJCOPY}" --remove-section=.group --wildcard --keep-global-symbol=asd_* asd.o)
  run("${AR}" rcs libasd.a asd.o)
elseif(FORMAT STREQUAL "COFF")
  # Import tables do not survive a partial link, so the other symbols get names that nobody else has.
  run("${OBJCOPY}" ${drop_bitcode} "${INPUT}" libasd.a)
  run("${NM}" --quiet --extern-only --defined-only libasd.a)
  string(REGEX MATCHALL " [^ \n]+\n" names "${output}")
  list(FILTER names EXCLUDE REGEX "^ asd_")
  list(REMOVE_DUPLICATES names)
  list(TRANSFORM names REPLACE " (.+)\n" "\\1 asd_private_\\1\n")
  file(WRITE "${WORK_DIR}/names" ${names})
  run("${OBJCOPY}" --redefine-syms=names libasd.a)
else()
  file(COPY_FILE "${INPUT}" "${WORK_DIR}/libasd.a")
endif()

file(RENAME "${WORK_DIR}/libasd.a" "${OUTPUT}")
file(REMOVE_RECURSE "${WORK_DIR}")

# The Rust target follows the C compiler's macros, and a target that rustc cannot serve stops the
# configuration. scripts/platform-test does the same with real cross compilers.

cmake_minimum_required(VERSION 3.21)
include("${SOURCE_DIR}/cmake/rust-triple.cmake")

function(expect expected)
  list(TRANSFORM ARGN REPLACE "(.+)" "#define \\1 1\n")
  string(JOIN "" macros ${ARGN})
  asd_rust_triple(triple "${macros}")
  if(NOT triple STREQUAL expected)
    message(SEND_ERROR "Expected \"${expected}\" and got \"${triple}\" for\n${macros}")
  endif()
endfunction()

set(glibc __linux__ __GLIBC__)
set(arm __ARMEL__ __ARM_EABI__)
expect(x86_64-unknown-linux-gnu __x86_64__ ${glibc})
expect(i686-unknown-linux-gnu __i386__ __i686__ ${glibc})
expect(aarch64-unknown-linux-gnu __AARCH64EL__ ${glibc})
expect(aarch64-unknown-linux-musl __AARCH64EL__ __linux__)
expect(armv7-unknown-linux-gnueabihf ${arm} "__ARM_ARCH 7" __ARM_PCS_VFP ${glibc})
expect(armv7-unknown-linux-uclibceabihf ${arm} "__ARM_ARCH 8" __ARM_PCS_VFP __UCLIBC__ ${glibc})
expect(arm-unknown-linux-gnueabihf ${arm} "__ARM_ARCH 6" __ARM_PCS_VFP ${glibc})
expect(armv5te-unknown-linux-musleabi ${arm} "__ARM_ARCH 5" __linux__)
expect(riscv64gc-unknown-linux-gnu __riscv_float_abi_double __riscv_compressed __LP64__ ${glibc})
expect(x86_64-pc-windows-gnu __x86_64__ __MINGW32__)
expect("" __x86_64__ __ILP32__ ${glibc})
expect("" __i386__ ${glibc})
expect("" __AARCH64EB__ ${glibc})
expect("" __AARCH64EL__ __linux__ __ANDROID__)

function(expect_agreement expected first second)
  asd_triples_agree(agree ${first} ${second})
  if(NOT agree EQUAL expected)
    message(SEND_ERROR "Agreement of ${first} and ${second} is ${agree}")
  endif()
endfunction()

expect_agreement(1 x86_64-unknown-linux-musl x86_64-alpine-linux-musl)
expect_agreement(1 arm-unknown-linux-gnueabihf armv7-unknown-linux-gnueabihf)
expect_agreement(0 x86_64-unknown-linux-musl x86_64-unknown-linux-gnu)
expect_agreement(0 i686-unknown-linux-gnu x86_64-unknown-linux-gnu)

# Configuring with these arguments either chooses `target`, or stops and names the way out.
function(expect_target_or_refusal target)
  file(REMOVE_RECURSE "${WORK_DIR}")
  execute_process(COMMAND "${CMAKE_COMMAND}" -S "${SOURCE_DIR}" -B "${WORK_DIR}" -G "${GENERATOR}"
                          "-DCMAKE_C_COMPILER=${C_COMPILER}" -DASD_BUILD_TESTS=OFF
                          -DCMAKE_TRY_COMPILE_TARGET_TYPE=STATIC_LIBRARY ${ARGN}
                  RESULT_VARIABLE failed OUTPUT_VARIABLE report ERROR_VARIABLE report)
  if((failed AND NOT report MATCHES ASD_RUST_TARGET) OR (NOT failed AND NOT report MATCHES "Rust target: ${target}"))
    message(SEND_ERROR "With ${ARGN}:\n${report}")
  endif()
endfunction()

expect_target_or_refusal(none -DASD_RUST_TARGET=armv7l-unknown-linux-gnueabihf)
if(PROCESSOR STREQUAL "x86_64")
  expect_target_or_refusal(i686 -DCMAKE_C_FLAGS=-m32)
  expect_target_or_refusal(none -DCMAKE_C_FLAGS=-m32 -DASD_RUST_TARGET=x86_64-unknown-linux-gnu)
endif()

# Each example is also a test: it fails unless it shows what it says.

foreach(source 01_start.c 02_compare_decoders.c 03_soft_bit_file.c 04_ccsds_receiver.c 05_crc_check.c
               06_fsk_probabilities.c 09_link_receiver.c 10_per_bit_modem.c)
  cmake_path(GET source STEM name)
  asd_add_program(${name} ${source})
endforeach()

add_test(NAME 01_start COMMAND 01_start)
set_tests_properties(01_start PROPERTIES PASS_REGULAR_EXPRESSION "^Hello, modem: 12 symbols corrected\n$")
foreach(name 02_compare_decoders 04_ccsds_receiver 05_crc_check 06_fsk_probabilities 10_per_bit_modem)
  add_test(NAME ${name} COMMAND ${name})
endforeach()
# tests/c runs 03_soft_bit_file and 09_link_receiver on recordings.

asd_add_program(11_libfec_drop_in 11_libfec_drop_in.c LIBRARIES asd::fec)
add_test(NAME 11_libfec_drop_in COMMAND 11_libfec_drop_in)

if(ASD_TEST_CXX)
  asd_add_program(07_threaded_receiver 07_threaded_receiver.cpp)
  add_test(NAME 07_threaded_receiver COMMAND 07_threaded_receiver)
  set_tests_properties(07_threaded_receiver PROPERTIES LABELS threaded)
endif()

if(TARGET asd_optional::liquid)
  asd_add_program(08_liquid_qam 08_liquid_qam.c LIBRARIES asd_optional::liquid)
  add_test(NAME 08_liquid_qam COMMAND 08_liquid_qam)
else()
  asd_skip_test(08_liquid_qam "liquid-dsp is not installed")
endif()

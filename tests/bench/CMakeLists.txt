add_executable(asd_bench main.cpp against_libfec.cpp levels.cpp links.cpp rival.cpp scaling.cpp tool.cpp)
target_link_libraries(asd_bench PRIVATE asd::asd asd_optional::fec)

asd_find_optional(volk volk/volk.h)
if(TARGET asd_optional::volk)
  target_link_libraries(asd_bench PRIVATE asd_optional::volk)
  target_compile_definitions(asd_bench PRIVATE HAVE_VOLK)
endif()

add_executable(asd_bench main.cpp against_libfec.cpp scaling.cpp)
target_link_libraries(asd_bench PRIVATE asd::asd asd_optional::fec)

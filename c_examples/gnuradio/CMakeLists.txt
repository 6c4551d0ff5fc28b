# A GNU Radio 3.10 block, as a project of its own. docs/gnuradio.md says how to build and use it.

# GNU Radio 3.10 finds Python with a module that later policies remove.
cmake_minimum_required(VERSION 3.21...3.26)
project(gr_asd LANGUAGES CXX)

find_package(asd 0.1.3 REQUIRED)
find_package(Gnuradio 3.10 REQUIRED)
find_package(pybind11 REQUIRED)

# The static library leaves the module nothing to find at run time.
pybind11_add_module(gr_asd NO_EXTRAS burst_receiver.cpp deframer.cpp python.cpp stream_clock.cpp)
target_link_libraries(gr_asd PRIVATE asd::asd_static gnuradio::gnuradio-runtime)
target_compile_features(gr_asd PRIVATE cxx_std_17)
target_compile_options(gr_asd PRIVATE -Wall -Wextra -pedantic -Werror)

set(GR_ASD_PYTHON_DIR "lib/python${PYTHON_VERSION_MAJOR}.${PYTHON_VERSION_MINOR}/dist-packages"
    CACHE STRING "Where the Python module goes, under the prefix")
install(TARGETS gr_asd DESTINATION "${GR_ASD_PYTHON_DIR}")
install(FILES asd_deframer.block.yml DESTINATION share/gnuradio/grc/blocks)

# A SoapySDR module. It is kept inside the Python package and out of SoapySDR's own folder, so that
# only a program whose SOAPY_SDR_PLUGIN_PATH names it ever sees it.
find_package(SoapySDR 0.8 CONFIG QUIET)
if(NOT SoapySDR_FOUND)
  message(STATUS "No SoapySDR headers: the simulated HackRF is left out")
  return()
endif()

add_library(simulated-hackrf MODULE air.cc device.cc streams.cc)
target_link_libraries(simulated-hackrf PRIVATE SoapySDR)
target_compile_options(simulated-hackrf PRIVATE
  -fno-math-errno $<$<CXX_COMPILER_ID:GNU>:-fcx-limited-range>)
set_target_properties(simulated-hackrf PROPERTIES
  LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/stage/gnuradio/precoding/soapy)

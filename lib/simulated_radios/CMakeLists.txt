# A module for SoapySDR and one for UHD. They are kept inside the Python package and out of the
# drivers' own folders, so that only a program that asks for them ever sees them.
add_library(simulated-air STATIC EXCLUDE_FROM_ALL air.cc arguments.cc broadcast.cc streams.cc)
target_link_libraries(simulated-air PUBLIC Volk::volk)
target_compile_options(simulated-air PUBLIC
  -fno-math-errno $<$<CXX_COMPILER_ID:GNU>:-fcx-limited-range>)
set(stage ${PROJECT_BINARY_DIR}/stage/gnuradio/precoding)

find_package(SoapySDR 0.8 CONFIG QUIET)
if(SoapySDR_FOUND)
  add_library(simulated-radios MODULE hackrf_streams.cc soapy_module.cc)
  target_link_libraries(simulated-radios PRIVATE simulated-air SoapySDR)
  set_target_properties(simulated-radios PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${stage}/soapy)
else()
  message(STATUS "No SoapySDR headers: its simulated radios are left out")
endif()

find_path(UHD_HEADERS uhd/device.hpp)
find_library(UHD_LIBRARY uhd)
if(UHD_HEADERS AND UHD_LIBRARY)
  add_library(simulated-usrp MODULE uhd_module.cc)
  target_include_directories(simulated-usrp SYSTEM PRIVATE ${UHD_HEADERS})
  target_link_libraries(simulated-usrp PRIVATE simulated-air ${UHD_LIBRARY})
  target_compile_options(simulated-usrp PRIVATE -O1)
  set_target_properties(simulated-usrp PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${stage}/uhd)
else()
  message(STATUS "No UHD headers: the simulated USRP is left out")
endif()

file(GLOB_RECURSE kernel_sources CONFIGURE_DEPENDS kernels/*.cc)
file(GLOB_RECURSE block_sources CONFIGURE_DEPENDS blocks/*.cc)

add_library(precoding-kernels OBJECT ${kernel_sources})
target_include_directories(precoding-kernels PUBLIC
  ${CMAKE_CURRENT_SOURCE_DIR} ${PROJECT_SOURCE_DIR}/include)
target_link_libraries(precoding-kernels PUBLIC hwy::hwy PkgConfig::FFTW Volk::volk ZLIB::ZLIB)
# Highway includes a kernel's file again for each target, which a unity build would break.
set_target_properties(precoding-kernels PROPERTIES UNITY_BUILD OFF)
# Without these, every complex product checks for infinities and every root sets errno.
target_compile_options(precoding-kernels PRIVATE
  -fno-math-errno $<$<CXX_COMPILER_ID:GNU>:-fcx-limited-range>)
# Kernels call each other's small functions all the time, and nobody replaces those at run time.
target_compile_options(precoding-kernels PRIVATE
  $<$<CXX_COMPILER_ID:GNU>:-fno-semantic-interposition -fno-plt>)

add_library(gnuradio-precoding SHARED ${block_sources})
target_include_directories(gnuradio-precoding PUBLIC
  $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
  $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}>
  $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_link_libraries(gnuradio-precoding
  PUBLIC gnuradio::gnuradio-runtime
  PRIVATE $<BUILD_INTERFACE:precoding-kernels> gnuradio::gnuradio-fft)
set_target_properties(gnuradio-precoding PROPERTIES
  VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR})
target_link_options(gnuradio-precoding PRIVATE $<$<PLATFORM_ID:Linux>:LINKER:-Bsymbolic-functions>)
# A block does no arithmetic of its own, and GNU Radio's headers are slow to optimise.
target_compile_options(gnuradio-precoding PRIVATE -O1)
# GNU Radio's logger passes its format on at run time, which fmt refuses under C++20.
target_compile_definitions(gnuradio-precoding PRIVATE FMT_CONSTEVAL=)

add_subdirectory(simulated_radios)

# The module must match one GNU Radio in its Python, its libraries and its pybind11. So the search
# starts from a Python that imports gnuradio, which sets HOST_PYTHON, HOST_PREFIX and the like.

function(probe_python candidate)
  # pip hides the system's packages from a build through PYTHONPATH, so also try without it.
  foreach(environment "" "--unset=PYTHONPATH;--unset=PYTHONNOUSERSITE")
    execute_process(
      COMMAND ${CMAKE_COMMAND} -E env ${environment} ${candidate} ${CMAKE_CURRENT_LIST_DIR}/probe.py
      OUTPUT_VARIABLE printed RESULT_VARIABLE failed ERROR_QUIET)
    if(NOT failed)
      string(FIND "${printed}" "set(HOST_" start) # GNU Radio logs to standard output too
      string(SUBSTRING "${printed}" ${start} -1 commands)
      set(host_facts "${commands}" PARENT_SCOPE)
      set(host_environment ${environment} PARENT_SCOPE)
      return()
    endif()
  endforeach()
  message(STATUS "${candidate} does not import gnuradio")
endfunction()

set(candidates ${PYTHON_EXECUTABLE} ${Python_EXECUTABLE} ${Python3_EXECUTABLE})
list(APPEND candidates python3 python /usr/bin/python3)
list(REMOVE_DUPLICATES candidates)
foreach(candidate ${candidates})
  probe_python(${candidate})
  if(host_facts)
    break()
  endif()
endforeach()
if(NOT host_facts)
  message(FATAL_ERROR "No Python imports gnuradio. Install GNU Radio 3.10 (Debian: gnuradio-dev), "
    "or name its Python with -DPYTHON_EXECUTABLE=PATH.")
endif()
cmake_language(EVAL CODE "${host_facts}")
set(HOST_PYTHON_COMMAND ${CMAKE_COMMAND} -E env ${host_environment} ${HOST_PYTHON})
message(STATUS "Building for GNU Radio ${HOST_VERSION} in ${HOST_PREFIX}, with ${HOST_PYTHON}")

if(SKBUILD)
  execute_process(COMMAND ${Python_EXECUTABLE} -c "import sys; print('%d.%d' % sys.version_info[:2])"
    OUTPUT_VARIABLE pip_python_version OUTPUT_STRIP_TRAILING_WHITESPACE)
  if(NOT pip_python_version STREQUAL HOST_PYTHON_VERSION)
    message(FATAL_ERROR "pip runs Python ${pip_python_version}, and GNU Radio is built for "
      "${HOST_PYTHON_VERSION}. Use the pip of: ${HOST_PYTHON} -m venv --system-site-packages DIR")
  endif()
elseif(CMAKE_INSTALL_PREFIX_INITIALIZED_TO_DEFAULT AND NOT HOST_PREFIX STREQUAL "/usr")
  set(CMAKE_INSTALL_PREFIX ${HOST_PREFIX} CACHE PATH "Install prefix" FORCE)
endif()

set(PYTHON_EXECUTABLE ${HOST_PYTHON})
list(PREPEND CMAKE_PREFIX_PATH ${HOST_PREFIX})
find_package(Gnuradio 3.10 REQUIRED COMPONENTS fft)
set(PYTHON_EXECUTABLE ${HOST_PYTHON}) # GNU Radio's package sets it to wherever it was built
include(Pybind11)
find_package(hwy 1.0 REQUIRED)
find_package(PkgConfig REQUIRED)
pkg_check_modules(FFTW REQUIRED IMPORTED_TARGET fftw3f)
find_library(FFTW_THREADS fftw3f_threads HINTS ${FFTW_LIBRARY_DIRS} REQUIRED)
target_link_libraries(PkgConfig::FFTW INTERFACE ${FFTW_THREADS})
find_package(ZLIB REQUIRED)

# Modules see each other's types only if their pybind11 has the same "internals ID", which names
# its layout and the compiler's ABI. With another, the build would succeed, and the import would
# fail with "unknown base type".

option(ALLOW_OTHER_PYBIND11 "Accept another pybind11 than GNU Radio's if its ABI is the same" OFF)

execute_process(COMMAND ${HOST_PREFIX}/bin/gnuradio-config-info --pybind
  OUTPUT_VARIABLE HOST_PYBIND11_VERSION OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
string(REGEX MATCH "^[0-9]+\\.[0-9]+" host_series "${HOST_PYBIND11_VERSION}")

find_package(pybind11 CONFIG REQUIRED)

# Further arguments are definitions for the preprocessor.
function(pybind11_internals_id result)
  set(source ${PROJECT_BINARY_DIR}/CMakeFiles/internals_id.cc)
  file(WRITE ${source} "#include <pybind11/pybind11.h>\nthe_id PYBIND11_INTERNALS_ID\n")
  list(TRANSFORM pybind11_INCLUDE_DIRS PREPEND -I OUTPUT_VARIABLE includes)
  separate_arguments(flags NATIVE_COMMAND "${CMAKE_CXX_FLAGS}")
  list(TRANSFORM ARGN PREPEND -D OUTPUT_VARIABLE definitions)
  execute_process(
    COMMAND ${CMAKE_CXX_COMPILER} ${flags} ${definitions} -std=c++17 -E -P ${includes} ${source}
    OUTPUT_VARIABLE expanded ERROR_VARIABLE errors RESULT_VARIABLE failed)
  if(failed)
    message(FATAL_ERROR "pybind11 cannot be compiled (Debian: python3-dev):\n${errors}")
  endif()
  string(FIND "${expanded}" "the_id " start REVERSE)
  string(SUBSTRING "${expanded}" ${start} -1 id)
  string(REGEX REPLACE "the_id |[\" \n]" "" id "${id}")
  set(${result} ${id} PARENT_SCOPE)
endfunction()

pybind11_internals_id(our_id)
file(STRINGS ${HOST_MODULE} host_id REGEX "^__pybind11_internals_v" LIMIT_COUNT 1)

# conda's GNU Radio leaves the compiler out of the ID, so that any of conda's can build a module.
set(PYBIND11_DEFINITIONS "")
if(host_id AND NOT our_id STREQUAL host_id)
  set(any_compiler [[PYBIND11_COMPILER_TYPE=""]] [[PYBIND11_BUILD_ABI=""]])
  pybind11_internals_id(id_for_any_compiler ${any_compiler})
  if(id_for_any_compiler STREQUAL host_id)
    set(PYBIND11_DEFINITIONS ${any_compiler})
    set(our_id ${host_id})
  endif()
endif()

string(REGEX MATCH "^[0-9]+\\.[0-9]+" our_series "${pybind11_VERSION}")

if(host_series AND NOT our_series STREQUAL host_series AND NOT ALLOW_OTHER_PYBIND11)
  set(mismatch "its version differs")
elseif(host_id AND NOT our_id STREQUAL host_id)
  set(mismatch "with this compiler it gives ${our_id} where GNU Radio has ${host_id}")
endif()
if(mismatch)
  set(found "${pybind11_VERSION} in ${pybind11_DIR}")
  unset(pybind11_DIR CACHE)
  message(FATAL_ERROR "GNU Radio was built with pybind11 ${HOST_PYBIND11_VERSION}. The pybind11 "
    "found is ${found}, and ${mismatch}, so the import would fail with \"unknown base type\". "
    "Use GNU Radio's compiler and pybind11 (Debian: g++ and pybind11-dev; conda: "
    "pybind11=${HOST_PYBIND11_VERSION}), which -Dpybind11_DIR=PATH can name.")
endif()

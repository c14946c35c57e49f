# The build tree holds an importable package: the extension modules beside links to the sources.
set(stage ${PROJECT_BINARY_DIR}/stage/gnuradio/precoding)
file(MAKE_DIRECTORY ${stage})
file(GLOB entries CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} *.py */__init__.py)
foreach(entry ${entries})
  string(REGEX REPLACE "/.*" "" entry ${entry})
  file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/${entry} ${stage}/${entry} SYMBOLIC)
endforeach()
file(CREATE_LINK ${PROJECT_SOURCE_DIR}/python/_gr_precoding.py ${stage}/../../_gr_precoding.py
  SYMBOLIC)
configure_file(${PROJECT_SOURCE_DIR}/cmake/build.json.in ${stage}/build.json @ONLY)

# Each bindings/PART/NAME.cc defines bind_NAME(), and the module _PART calls them all.
function(add_bindings part imports)
  file(GLOB sources CONFIGURE_DEPENDS bindings/${part}/*.cc)
  foreach(source ${sources})
    get_filename_component(name ${source} NAME_WE)
    string(APPEND declarations "void bind_${name}(pybind11::module_&);\n")
    string(APPEND calls "    bind_${name}(m);\n")
  endforeach()
  configure_file(bindings/module.cc.in ${part}.cc @ONLY)
  pybind11_add_module(_${part} NO_EXTRAS ${CMAKE_CURRENT_BINARY_DIR}/${part}.cc ${sources})
  target_include_directories(_${part} PRIVATE ${CMAKE_CURRENT_SOURCE_DIR})
  target_link_libraries(_${part} PRIVATE gnuradio-precoding hwy::hwy)
  target_compile_definitions(_${part} PRIVATE ${PYBIND11_DEFINITIONS})
  target_compile_options(_${part} PRIVATE -Og)
  set_target_properties(_${part} PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${stage})
endfunction()

add_bindings(kernels numpy)
add_bindings(blocks gnuradio.gr)

# help() on a block says what its entry in GRC says.
file(GLOB entries CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/grc/*.block.yml)
set(describe ${PROJECT_SOURCE_DIR}/cmake/describe_blocks.py)
add_custom_command(OUTPUT ${stage}/blocks.json DEPENDS ${describe} ${entries}
  COMMAND ${HOST_PYTHON_COMMAND} ${describe} ${stage}/blocks.json ${entries} VERBATIM)
set(descriptions ${stage}/blocks.json)

# The stubs are made by importing the modules, which a sanitized or foreign build does not allow.
file(TOUCH ${stage}/py.typed)
if(NOT CMAKE_CROSSCOMPILING AND NOT CMAKE_CXX_FLAGS MATCHES "-fsanitize")
  set(make_stub ${PROJECT_SOURCE_DIR}/cmake/make_stub.py)
  foreach(module _kernels _blocks)
    add_custom_command(OUTPUT ${stage}/${module}.pyi DEPENDS ${make_stub} ${module} ${stage}/blocks.json
      COMMAND ${HOST_PYTHON_COMMAND} ${make_stub} $<TARGET_FILE:${module}> VERBATIM)
    list(APPEND descriptions ${stage}/${module}.pyi)
  endforeach()
endif()
add_custom_target(descriptions ALL DEPENDS ${descriptions})

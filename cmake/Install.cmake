# What is installed where. Destinations are relative, so the prefix can change at install time.

if(SKBUILD)
  # A wheel is the Python package, with the library inside it.
  set(site_dir .)
  set(library_dir gnuradio/precoding)
  set(data_dir ${SKBUILD_DATA_DIR}/share)
else()
  set(default_site_dir lib/python${HOST_PYTHON_VERSION}/site-packages)
  foreach(folder ${HOST_PYTHON_PATH})
    file(RELATIVE_PATH relative ${CMAKE_INSTALL_PREFIX} ${folder})
    if(relative MATCHES "^lib[^/]*/python[^/]*/(site|dist)-packages$")
      set(default_site_dir ${relative})
      break()
    endif()
  endforeach()
  set(INSTALL_PYTHON_DIR "" CACHE STRING "Where Python packages go, if not ${default_site_dir}")
  set(site_dir ${INSTALL_PYTHON_DIR})
  if(NOT site_dir)
    set(site_dir ${default_site_dir})
  endif()
  set(library_dir ${CMAKE_INSTALL_LIBDIR})
  set(data_dir ${CMAKE_INSTALL_DATADIR})
endif()
set(package_dir ${site_dir}/gnuradio/precoding)
set(blocks_dir ${data_dir}/gnuradio/grc/blocks)

# The way from one destination to another.
function(way_between result from to)
  get_filename_component(from ${from} ABSOLUTE BASE_DIR ${CMAKE_INSTALL_PREFIX})
  get_filename_component(to ${to} ABSOLUTE BASE_DIR ${CMAKE_INSTALL_PREFIX})
  file(RELATIVE_PATH way ${from} ${to})
  set(${result} ./${way} PARENT_SCOPE)
endfunction()

# The modules find the library by a relative path, so no ldconfig is needed.
way_between(package_to_library ${package_dir} ${library_dir})
set_target_properties(_kernels _blocks PROPERTIES INSTALL_RPATH $ORIGIN/${package_to_library})
set_target_properties(_kernels _blocks gnuradio-precoding PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON)

install(TARGETS gnuradio-precoding EXPORT targets LIBRARY DESTINATION ${library_dir})
install(TARGETS _kernels _blocks LIBRARY DESTINATION ${package_dir})
if(TARGET simulated-radios)
  install(TARGETS simulated-radios LIBRARY DESTINATION ${package_dir}/soapy)
endif()
if(TARGET simulated-usrp)
  install(TARGETS simulated-usrp LIBRARY DESTINATION ${package_dir}/uhd)
endif()
install(DIRECTORY python/precoding/ DESTINATION ${package_dir}
  FILES_MATCHING PATTERN *.py PATTERN bindings EXCLUDE PATTERN __pycache__ EXCLUDE)
set(generated build.json blocks.json py.typed _kernels.pyi _blocks.pyi)
list(TRANSFORM generated PREPEND ${PROJECT_BINARY_DIR}/stage/gnuradio/precoding/)
install(FILES ${generated} DESTINATION ${package_dir} OPTIONAL)
install(FILES python/_gr_precoding.py DESTINATION ${site_dir})
file(GLOB peers CONFIGURE_DEPENDS benchmarks/*.cc benchmarks/*.h)
install(FILES ${peers} DESTINATION ${package_dir}/_bench/peers)
install(DIRECTORY grc/ DESTINATION ${blocks_dir})
install(DIRECTORY examples/ DESTINATION ${data_dir}/gnuradio/examples/precoding
  FILES_MATCHING PATTERN *.grc PATTERN __pycache__ EXCLUDE)

# Where GRC does not look for the blocks, a .pth file has Python tell it.
if(SKBUILD)
  set(site_to_blocks ../../../share/gnuradio/grc/blocks)
elseif(NOT ${CMAKE_INSTALL_FULL_DATADIR}/gnuradio/grc/blocks IN_LIST HOST_BLOCKS_PATH)
  way_between(site_to_blocks ${site_dir} ${blocks_dir})
endif()
if(site_to_blocks)
  file(WRITE ${PROJECT_BINARY_DIR}/gr_precoding.pth
    "import _gr_precoding; _gr_precoding.show_blocks_to_grc('${site_to_blocks}')\n")
  install(FILES ${PROJECT_BINARY_DIR}/gr_precoding.pth DESTINATION ${site_dir})
endif()

if(SKBUILD)
  set_property(TARGET gnuradio-precoding PROPERTY VERSION) # a wheel cannot hold links
  set_property(TARGET gnuradio-precoding PROPERTY SOVERSION)
  return()
endif()

way_between(bin_to_site ${CMAKE_INSTALL_BINDIR} ${site_dir})
configure_file(cmake/gr_precoding.in installed/gr_precoding @ONLY)
install(PROGRAMS ${PROJECT_BINARY_DIR}/installed/gr_precoding TYPE BIN)

include(CMakePackageConfigHelpers)
set(config_dir ${CMAKE_INSTALL_LIBDIR}/cmake/gnuradio-precoding)
write_basic_package_version_file(gnuradio-precodingConfigVersion.cmake
  COMPATIBILITY SameMajorVersion)
install(DIRECTORY include/gnuradio TYPE INCLUDE)
install(EXPORT targets NAMESPACE gnuradio:: FILE gnuradio-precodingTargets.cmake
  DESTINATION ${config_dir})
install(FILES cmake/gnuradio-precodingConfig.cmake
  ${PROJECT_BINARY_DIR}/gnuradio-precodingConfigVersion.cmake DESTINATION ${config_dir})

# Finish by saying whether the install works, and what to set if it does not.
install(CODE "
  if(\"\$ENV{DESTDIR}\" STREQUAL \"\")
    get_filename_component(command ${CMAKE_INSTALL_BINDIR}/gr_precoding ABSOLUTE
      BASE_DIR \"\${CMAKE_INSTALL_PREFIX}\")
    execute_process(COMMAND \"${HOST_PYTHON}\" \"\${command}\" doctor)
  endif()")

add_custom_target(uninstall COMMAND ${CMAKE_COMMAND} -P ${CMAKE_CURRENT_LIST_DIR}/Uninstall.cmake)

# Remove what the last install from this build folder wrote, and the bytecode that it has gained.

if(NOT EXISTS install_manifest.txt)
  message(FATAL_ERROR "Nothing has been installed from this build folder")
endif()
file(STRINGS install_manifest.txt files ENCODING UTF-8)
list(TRANSFORM files PREPEND "$ENV{DESTDIR}")

foreach(path IN LISTS files)
  get_filename_component(folder ${path} DIRECTORY)
  get_filename_component(stem ${path} NAME_WE)
  file(GLOB bytecode ${folder}/__pycache__/${stem}.*.pyc)
  file(REMOVE ${path} ${bytecode})
  if(EXISTS ${path})
    message(FATAL_ERROR "Cannot remove ${path}: uninstall as the user who installed")
  endif()
  list(APPEND folders ${folder}/__pycache__)
  # An empty folder would still import, as a namespace package.
  while(folder MATCHES "/gnuradio(-precoding|/precoding.*|/grc(/blocks)?|/examples(/precoding)?)?$")
    list(APPEND folders ${folder})
    get_filename_component(folder ${folder} DIRECTORY)
  endwhile()
endforeach()

list(REMOVE_DUPLICATES folders)
list(SORT folders ORDER DESCENDING)
foreach(folder IN LISTS folders)
  execute_process(COMMAND rmdir ${folder} ERROR_QUIET) # which spares any that is not empty
endforeach()
list(LENGTH files count)
message(STATUS "Removed ${count} files")

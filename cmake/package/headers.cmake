# Installs the public API's headers and those that they include, and no others.
file(GLOB waiting RELATIVE ${source_dir} ${source_dir}/apps/api/*.hpp)
set(installed "")
while(waiting)
  list(POP_FRONT waiting header)
  list(APPEND installed ${header})
  cmake_path(GET header PARENT_PATH folder)
  file(INSTALL ${source_dir}/${header} DESTINATION ${CMAKE_INSTALL_PREFIX}/${include_dir}/${folder})

  file(STRINGS ${source_dir}/${header} includes REGEX "^#include \"")
  list(TRANSFORM includes REPLACE "^#include \"([^\"]+)\".*" "\\1")
  list(APPEND waiting ${includes})
  list(REMOVE_ITEM waiting ${installed})
endwhile()

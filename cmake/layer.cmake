# Gives a target the project's warnings.
function(vskyconf_warnings target)
  target_compile_options(${target} PRIVATE -Wall -Wextra -Wpedantic -Wno-missing-field-initializers
    # GCC 12 raises these falsely inside the standard library's containers.
    "$<$<CXX_COMPILER_ID:GNU>:-Wno-restrict;-Wno-array-bounds;-Wno-stringop-overflow>"
    "$<$<CXX_COMPILER_ID:GNU>:-Wno-stringop-overread;-Wno-maybe-uninitialized>"
    # And this one for any private type in a unity build.
    $<$<CXX_COMPILER_ID:GNU>:-Wno-subobject-linkage>
    $<$<BOOL:${VSKYCONF_WERROR}>:-Werror>)
endfunction()

# Makes the static library vskyconf::NAME of every source below the current folder, but for those
# named after EXCEPT.
function(vskyconf_layer name)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" "" EXCEPT)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} *.cpp)
  list(REMOVE_ITEM sources ${arg_EXCEPT} "")
  add_library(vskyconf_${name} STATIC ${sources})
  add_library(vskyconf::${name} ALIAS vskyconf_${name})
  set_target_properties(vskyconf_${name} PROPERTIES EXPORT_NAME ${name})
  target_compile_features(vskyconf_${name} PUBLIC cxx_std_20)
  target_include_directories(vskyconf_${name} PUBLIC
    $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}>
    $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}/vskyconf>)
  vskyconf_warnings(vskyconf_${name})

  # With CMAKE_UNITY_BUILD, each folder compiles as one unit.
  set_target_properties(vskyconf_${name} PROPERTIES UNITY_BUILD_MODE GROUP)
  foreach(source IN LISTS sources)
    cmake_path(GET source PARENT_PATH folder)
    string(MAKE_C_IDENTIFIER "in_${folder}" group)
    set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${group})
  endforeach()
endfunction()

# Links a target to libraries that pkg-config knows. Plain names go on the link line, so that the
# installed package needs no look-up of its own.
function(vskyconf_use target)
  foreach(package IN LISTS ARGN)
    string(MAKE_C_IDENTIFIER "pc_${package}" found)
    pkg_check_modules(${found} REQUIRED QUIET ${package})
    target_include_directories(${target} SYSTEM PRIVATE ${${found}_INCLUDE_DIRS})
    target_link_libraries(${target} PRIVATE ${${found}_LIBRARIES})
  endforeach()
endfunction()

# The standard headers that nearly every source reads.
set(VSKYCONF_COMMON_HEADERS <algorithm> <array> <atomic> <chrono> <deque> <functional> <map>
  <memory> <mutex> <optional> <random> <span> <string> <thread> <unordered_map> <variant> <vector>)

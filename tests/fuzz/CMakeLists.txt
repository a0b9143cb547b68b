# libFuzzer targets for the parsers of network input, under ASan and UBSan. From the top:
#
#   cmake -S tests/fuzz -B build/fuzz -G Ninja -DCMAKE_CXX_COMPILER=clang++
#   cmake --build build/fuzz && ctest --test-dir build/fuzz
#
# Each NAME_fuzz.cpp makes one program. Its opening comment says what else that needs:
#
#   // Sources: media/rtp/packet.cpp media/lastmile/*.cpp
#   // Libraries: fmt
#
# Words for the fuzzer to try may stand in NAME.dict, and first inputs in seeds/NAME.
cmake_minimum_required(VERSION 3.25)
project(vskyconf_fuzz LANGUAGES CXX)

set(FUZZ_SECONDS 300 CACHE STRING "How long ctest runs each target")
set(CMAKE_CXX_STANDARD 20)
get_filename_component(top ../.. ABSOLUTE)
include_directories(${top})
add_compile_options(-O1 -gline-tables-only -D_GLIBCXX_ASSERTIONS
  -fsanitize=fuzzer,address,undefined -fno-sanitize-recover=all)
add_link_options(-fsanitize=fuzzer,address,undefined)
enable_testing()

# The words on the lines of `file` that start with "// LABEL:".
function(listed file label result)
  file(STRINGS ${file} lines REGEX "^// ${label}:")
  list(TRANSFORM lines REPLACE "^// ${label}: *" "")
  string(REPLACE " " ";" words "${lines}")
  set(${result} ${words} PARENT_SCOPE)
endfunction()

file(GLOB targets CONFIGURE_DEPENDS *_fuzz.cpp)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${targets})
foreach(file IN LISTS targets)
  get_filename_component(program ${file} NAME_WE)
  string(REGEX REPLACE "_fuzz$" "" name ${program})
  listed(${file} Sources patterns)
  listed(${file} Libraries libraries)
  list(TRANSFORM patterns PREPEND ${top}/)
  file(GLOB sources ${file} ${patterns})
  add_executable(${program} ${sources})
  target_link_libraries(${program} PRIVATE ${libraries})

  file(GLOB dictionary ${name}.dict)
  list(TRANSFORM dictionary PREPEND -dict=)
  file(GLOB seeds seeds/${name})
  file(MAKE_DIRECTORY ${CMAKE_BINARY_DIR}/corpus/${name})
  add_test(NAME ${name} COMMAND ${program} -max_total_time=${FUZZ_SECONDS} -timeout=10
    ${dictionary} corpus/${name} ${seeds})
endforeach()

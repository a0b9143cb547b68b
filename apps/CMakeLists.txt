vskyconf_layer(apps EXCEPT main.cpp)
target_link_libraries(vskyconf_apps PUBLIC vskyconf::actors)
vskyconf_use(vskyconf_apps libqrencode openssl prometheus-cpp-core tomlplusplus)
target_compile_definitions(vskyconf_apps PRIVATE
  VSKYCONF_VERSION="${PROJECT_VERSION}" VSKYCONF_DESCRIPTION="${PROJECT_DESCRIPTION}"
  TOML_HEADER_ONLY=0 TOML_SHARED_LIB=1)
target_precompile_headers(vskyconf_apps PRIVATE
  ${VSKYCONF_COMMON_HEADERS} <filesystem> <fmt/core.h> <nlohmann/json.hpp>)

add_executable(vskyconf main.cpp)
target_link_libraries(vskyconf PRIVATE vskyconf::apps)
set_target_properties(vskyconf PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
vskyconf_warnings(vskyconf)

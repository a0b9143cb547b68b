vskyconf_layer(actors)
target_link_libraries(vskyconf_actors PUBLIC vskyconf::media caf_core PRIVATE caf_io caf_openssl)
vskyconf_use(vskyconf_actors cbc openssl)
target_precompile_headers(vskyconf_actors PRIVATE ${VSKYCONF_COMMON_HEADERS} <caf/all.hpp>)

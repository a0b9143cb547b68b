#include "actors/runtime.hpp"

#include <caf/all.hpp>
#include <thread>

namespace vskyconf {

void configure_real_time(caf::actor_system_config& config) {
  // Work stealing polls, which costs a quarter of a core at a few hundred messages a second.
  config.set("scheduler.policy", caf::atom("sharing"));
  // Handlers only pass pointers on. The cores belong to the codecs, and each idle worker is one
  // more thread to wake.
  config.set("scheduler.max-threads", std::max(1U, std::thread::hardware_concurrency() / 4));
}

Runtime::Runtime() : config_{std::make_unique<caf::actor_system_config>()} {
  configure_real_time(*config_);
  system_ = std::make_unique<caf::actor_system>(*config_);
}

Runtime::~Runtime() = default;

}  // namespace vskyconf

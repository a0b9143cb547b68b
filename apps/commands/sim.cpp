#include "apps/commands/command.hpp"

namespace vskyconf {

Command sim_command() {
  return {"sim", "Not built yet", {}, [](const auto&) {
            return complain(Exit::failed, {"sim is not built yet"});
          }};
}

}  // namespace vskyconf

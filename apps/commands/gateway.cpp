#include "apps/commands/command.hpp"

namespace vskyconf {

Command gateway_command() {
  return {"gateway", "Not built yet", {}, [](const auto&) {
            return complain(Exit::failed, {"gateway is not built yet"});
          }};
}

}  // namespace vskyconf

#include "apps/commands/command.hpp"

namespace vskyconf {

Command client_command() {
  return {"client", "Not built yet", {}, [](const auto&) {
            return complain(Exit::failed, {"client is not built yet"});
          }};
}

}  // namespace vskyconf

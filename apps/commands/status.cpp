#include "apps/commands/command.hpp"

namespace vskyconf {

Command status_command() {
  return {"status", "Not built yet", {}, [](const auto&) {
            return complain(Exit::failed, {"status is not built yet"});
          }};
}

}  // namespace vskyconf

#include "apps/commands/command.hpp"

namespace vskyconf {

Command invite_command() {
  return {"invite", "Not built yet", {}, [](const auto&) {
            return complain(Exit::failed, {"invite is not built yet"});
          }};
}

}  // namespace vskyconf

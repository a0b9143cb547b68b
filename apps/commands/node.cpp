#include "apps/commands/command.hpp"

namespace vskyconf {

Command node_command() {
  return {"node", "Not built yet", {}, [](const auto&) {
            return complain(Exit::failed, {"node is not built yet"});
          }};
}

}  // namespace vskyconf

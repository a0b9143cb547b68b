#include "apps/commands/command.hpp"

namespace vskyconf {

Command keys_command() {
  return {"keys", "Not built yet", {}, [](const auto&) {
            return complain(Exit::failed, {"keys is not built yet"});
          }};
}

}  // namespace vskyconf

#include "apps/commands/command.hpp"

namespace vskyconf {

Command serve_command() {
  return {"serve", "Not built yet", {}, [](const auto&) {
            return complain(Exit::failed, {"serve is not built yet"});
          }};
}

}  // namespace vskyconf

#include "apps/commands/command.hpp"

namespace vskyconf {

Command plan_command() {
  return {"plan", "Not built yet", {}, [](const auto&) {
            return complain(Exit::failed, {"plan is not built yet"});
          }};
}

}  // namespace vskyconf

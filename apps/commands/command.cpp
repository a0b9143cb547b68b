#include "apps/commands/command.hpp"

#include <fmt/core.h>

namespace vskyconf {

Exit complain(Exit status, const Error& error) {
  fmt::print(stderr, "vskyconf: {}\n", error.message);
  return status;
}

}  // namespace vskyconf

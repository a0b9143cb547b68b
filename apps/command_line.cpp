#include "apps/command_line.hpp"
namespace vskyconf {
int run_command_line(int, const char* const*, std::shared_ptr<const Behaviours>) {
  return 2;
}
}  // namespace vskyconf

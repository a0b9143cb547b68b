#pragma once

#include <memory>

namespace vskyconf {

class Behaviours;

/// Runs the `vskyconf` command that the arguments name, and returns its exit status.
int run_command_line(int argc, const char* const* argv,
                     std::shared_ptr<const Behaviours> behaviours = {});

}  // namespace vskyconf

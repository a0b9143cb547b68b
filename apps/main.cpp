#include "apps/command_line.hpp"

int main(int argc, char** argv) {
  return vskyconf::run_command_line(argc, argv);
}

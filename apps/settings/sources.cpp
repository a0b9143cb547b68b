#include "apps/settings/sources.hpp"

#include <fmt/core.h>

#include <cstdlib>
#include <sstream>

namespace vskyconf {

GivenValues environment_values(const Command& command) {
  GivenValues values;
  for (const Flag& flag : command.flags) {
    const std::string name = environment_name(flag);
    const char* const text = std::getenv(name.c_str());
    if (text == nullptr || *text == '\0') {
      continue;
    }
    GivenValue& value = values[flag.name] = {name, {}};
    std::istringstream items{text};
    for (std::string item; std::getline(items, item, is_list(flag) ? ',' : '\0');) {
      value.words.push_back(item);
    }
  }
  return values;
}

Result<> assign_all(const Command& command, const GivenValues& values) {
  for (const Flag& flag : command.flags) {
    if (const auto given = values.find(flag.name); given != values.end()) {
      if (auto stored = assign(flag, given->second); !stored) {
        return stored;
      }
    } else if (flag.required) {
      return Error{fmt::format("{0} needs {1}\nSee: vskyconf {0} --help", command.name, flag.name)};
    }
  }
  return {};
}

}  // namespace vskyconf

#include "apps/http/message.hpp"

#include <algorithm>

namespace vskyconf::http {

std::string lower_case(std::string_view text) {
  std::string lower{text};
  std::ranges::transform(lower, lower.begin(), [](unsigned char c) { return std::tolower(c); });
  return lower;
}

std::string_view header(const Headers& headers, std::string_view name) {
  const std::string wanted = lower_case(name);
  for (const auto& [key, value] : headers) {
    if (lower_case(key) == wanted) {
      return value;
    }
  }
  return {};
}

}  // namespace vskyconf::http

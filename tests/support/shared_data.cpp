#include "tests/support/shared_data.hpp"

namespace vskyconf {

std::filesystem::path source_file(const std::filesystem::path& relative) {
  return std::filesystem::path{VSKYCONF_SOURCE_DIR} / relative;
}

std::optional<std::filesystem::path> shared_file(const std::filesystem::path& relative) {
  const auto path = source_file("../shared") / relative;
  return std::filesystem::exists(path) ? std::optional{path} : std::nullopt;
}

}  // namespace vskyconf

#pragma once

#include <string_view>
#include <vector>

namespace vskyconf {

struct WebFile {
  /// Its path below `apps/web`.
  std::string_view name;
  std::string_view digest;
  std::string_view plain;
  std::string_view gzipped;
};

/// The page, as `apps/embed.cmake` compiles it in.
const std::vector<WebFile>& web_files();

}  // namespace vskyconf

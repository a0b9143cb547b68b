#pragma once

#include <string>
#include <string_view>

namespace vskyconf {

/// Text made safe for an element or a quoted attribute of HTML or SVG.
inline std::string escape_markup(std::string_view text) {
  std::string safe;
  for (const char letter : text) {
    if (std::string_view{"&<>\"'"}.find(letter) == std::string_view::npos) {
      safe += letter;
    } else {
      safe += "&#" + std::to_string(letter) + ";";
    }
  }
  return safe;
}

}  // namespace vskyconf

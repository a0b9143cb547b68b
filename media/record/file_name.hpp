#pragma once

#include <chrono>
#include <filesystem>
#include <string>
#include <string_view>

#include "messages/result.hpp"

namespace vskyconf {

/// `20260301T093000Z_room_name`: one short path component, whatever the room and name hold.
std::string recording_stem(std::chrono::system_clock::time_point start, std::string_view room,
                           std::string_view name);

/// Makes an empty file `STEM.EXTENSION` in `folder`, or `STEM-2.EXTENSION` and so on where a name
/// is taken. It never opens what is already there, nor follows a link.
Result<std::filesystem::path> create_new_file(const std::filesystem::path& folder,
                                              std::string_view stem, std::string_view extension);

}  // namespace vskyconf

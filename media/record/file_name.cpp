#include "media/record/file_name.hpp"

#include <fcntl.h>
#include <fmt/chrono.h>
#include <unistd.h>

#include <cctype>

namespace vskyconf {
namespace {

/// Two of these and the time stay well under the 255 bytes of a file's name.
constexpr std::size_t most_name_bytes = 64;
/// More people of one name than join a room in one second.
constexpr int most_namesakes = 1000;
/// Only the operator and their group may watch a recording.
constexpr mode_t recording_mode = 0640;

bool continues_character(char byte) {
  return (byte & 0xc0) == 0x80;
}

/// Keeps letters of any script and digits. All that a path or a shell reads is ASCII.
std::string plain_name(std::string_view text) {
  std::size_t length = std::min(text.size(), most_name_bytes);
  while (length > 0 && length < text.size() && continues_character(text[length])) {
    --length;
  }
  std::string plain;
  for (const unsigned char byte : text.substr(0, length)) {
    plain += byte >= 0x80 || std::isalnum(byte) != 0 ? static_cast<char>(byte) : '-';
  }
  return plain;
}

}  // namespace

std::string recording_stem(std::chrono::system_clock::time_point start, std::string_view room,
                           std::string_view name) {
  const std::tm utc = fmt::gmtime(std::chrono::system_clock::to_time_t(start));
  return fmt::format("{:%Y%m%dT%H%M%SZ}_{}_{}", utc, plain_name(room), plain_name(name));
}

Result<std::filesystem::path> create_new_file(const std::filesystem::path& folder,
                                              std::string_view stem, std::string_view extension) {
  int cause = EEXIST;
  for (int count = 1; cause == EEXIST && count <= most_namesakes; ++count) {
    const std::string suffix = count == 1 ? "" : fmt::format("-{}", count);
    std::filesystem::path path = folder / fmt::format("{}{}.{}", stem, suffix, extension);
    const int file = ::open(path.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, recording_mode);
    if (file >= 0) {
      ::close(file);
      return path;
    }
    cause = errno;
  }
  return Error{fmt::format("cannot make a file in {}: {}", folder.string(),
                           std::generic_category().message(cause))};
}

}  // namespace vskyconf

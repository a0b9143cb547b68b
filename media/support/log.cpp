#include "media/support/log.hpp"

#include <spdlog/logger.h>
#include <spdlog/sinks/stdout_sinks.h>

#include <array>
#include <atomic>

namespace vskyconf::log {
namespace {

constexpr auto text_pattern = "%Y-%m-%dT%H:%M:%S.%eZ %l %v";
constexpr auto json_pattern = R"({"time":"%Y-%m-%dT%H:%M:%S.%eZ","level":"%l","message":"%v"})";

struct Sink {
  Sink() {
    logger.set_level(spdlog::level::debug);
    logger.set_pattern(text_pattern, spdlog::pattern_time_type::utc);
  }

  spdlog::logger logger{"vskyconf", std::make_shared<spdlog::sinks::stderr_sink_mt>()};
  std::atomic<Level> least = Level::warn;
  std::atomic<Format> format = Format::text;
};

Sink& sink() {
  static Sink only;
  return only;
}

/// Messages quote what people typed, which must not break out of its line or its JSON string.
std::string escaped(std::string_view message, Format format) {
  std::string out;
  for (const char letter : message) {
    if (static_cast<unsigned char>(letter) < ' ') {
      out += fmt::format("\\u{:04x}", static_cast<int>(letter));
    } else if (format == Format::json && (letter == '"' || letter == '\\')) {
      out += {'\\', letter};
    } else {
      out += letter;
    }
  }
  return out;
}

}  // namespace

void configure(Level least, Format format) {
  sink().least = least;
  sink().format = format;
  sink().logger.set_pattern(format == Format::json ? json_pattern : text_pattern,
                            spdlog::pattern_time_type::utc);
}

bool enabled(Level level) {
  return level >= sink().least;
}

void write(Level level, std::string_view message) {
  constexpr std::array levels{spdlog::level::debug, spdlog::level::info, spdlog::level::warn,
                              spdlog::level::err};
  const std::string line = escaped(message, sink().format);
  sink().logger.log(levels.at(static_cast<std::size_t>(level)), spdlog::string_view_t{line});
}

}  // namespace vskyconf::log

#pragma once

#include <fmt/core.h>

#include <cstdint>
#include <string_view>

/// Levelled logs on standard error.
namespace vskyconf::log {

enum class Level : std::uint8_t { debug, info, warn, error };
enum class Format : std::uint8_t { text, json };

/// Until this is called, warnings and errors are written as text.
void configure(Level least, Format format);

bool enabled(Level level);
void write(Level level, std::string_view message);

template <Level Severity>
struct Channel {
  template <class... Args>
  void operator()(fmt::format_string<Args...> text, Args&&... args) const {
    if (enabled(Severity)) {
      write(Severity, fmt::format(text, std::forward<Args>(args)...));
    }
  }
};

inline constexpr Channel<Level::debug> debug;
inline constexpr Channel<Level::info> info;
inline constexpr Channel<Level::warn> warn;
inline constexpr Channel<Level::error> error;

}  // namespace vskyconf::log

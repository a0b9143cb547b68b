#pragma once

#include <chrono>
#include <compare>
#include <cstdint>
#include <vector>

namespace vskyconf {

using namespace std::chrono_literals;

using Bytes = std::vector<std::uint8_t>;
using Duration = std::chrono::microseconds;

struct NodeEpoch;
struct CallEpoch;

/// A moment on one node's own monotonic clock. It means nothing on another node.
using Instant = std::chrono::time_point<NodeEpoch, Duration>;

/// A moment on the call's clock, which every surrogate keeps in step with the host's.
using CallTime = std::chrono::time_point<CallEpoch, Duration>;

constexpr double to_ms(Duration span) {
  return std::chrono::duration<double, std::milli>(span).count();
}

constexpr double to_seconds(Duration span) {
  return std::chrono::duration<double>(span).count();
}

constexpr Duration from_ms(double ms) {
  return std::chrono::round<Duration>(std::chrono::duration<double, std::milli>(ms));
}

constexpr Duration scaled(Duration span, double factor) {
  return from_ms(to_ms(span) * factor);
}

/// A bit rate, in thousands of bits a second.
struct Kbps {
  std::int32_t value = 0;

  /// Above any real link, and small enough that sums of a few do not overflow.
  static constexpr Kbps unlimited() { return {100'000'000}; }

  /// The rate at which `bytes` pass in `span`, which must be positive.
  static constexpr Kbps of(std::int64_t bytes, Duration span) {
    return {static_cast<std::int32_t>(bytes * 8000 / span.count())};
  }

  constexpr std::int64_t bytes_in(Duration span) const { return value * span.count() / 8000; }

  /// How long `bytes` take at this rate, which must be positive.
  constexpr Duration time_for(std::int64_t bytes) const { return Duration{bytes * 8000 / value}; }

  constexpr auto operator<=>(const Kbps&) const = default;
  constexpr Kbps operator+(Kbps other) const { return {value + other.value}; }
  constexpr Kbps operator-(Kbps other) const { return {value - other.value}; }
  constexpr Kbps operator*(double by) const { return {static_cast<std::int32_t>(value * by)}; }
  constexpr Kbps& operator+=(Kbps other) { return *this = *this + other; }
  constexpr Kbps& operator-=(Kbps other) { return *this = *this - other; }

  void fields(auto& each) { each(value); }
};

constexpr Kbps operator""_kbps(unsigned long long value) {
  return {static_cast<std::int32_t>(value)};
}

/// How far a count that wraps is ahead of another. Negative when it is behind.
constexpr std::int32_t ahead(std::uint32_t count, std::uint32_t other) {
  return static_cast<std::int32_t>(count - other);
}

}  // namespace vskyconf

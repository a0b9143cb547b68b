#pragma once

#include <cstdint>
#include <optional>

namespace vskyconf::rtp {

/// Turns a counter of `Bits` bits into one that does not wrap, by taking the nearest reading.
template <int Bits>
class Unwrapper {
 public:
  std::int64_t operator()(std::uint32_t value) {
    last_ = peek(value);
    return *last_;
  }

  /// The same reading, without taking it as the latest.
  std::int64_t peek(std::uint32_t value) const {
    if (!last_) {
      return value;
    }
    constexpr std::int64_t range = std::int64_t{1} << Bits;
    const std::int64_t ahead = (value - *last_) & (range - 1);
    return *last_ + (ahead < range / 2 ? ahead : ahead - range);
  }

 private:
  std::optional<std::int64_t> last_;
};

}  // namespace vskyconf::rtp

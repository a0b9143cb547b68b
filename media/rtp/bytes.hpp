#pragma once

#include <algorithm>
#include <cassert>
#include <cstdint>
#include <span>
#include <string_view>

namespace vskyconf::rtp {

using View = std::span<const std::uint8_t>;
using Space = std::span<std::uint8_t>;

/// The big-endian number of `width` bytes at `at`, which the caller has checked to be in range.
inline std::uint32_t number_at(View bytes, std::size_t at, std::size_t width) {
  assert(at + width <= bytes.size());
  std::uint32_t value = 0;
  for (std::size_t i = 0; i < width; ++i) {
    value = value << 8 | bytes[at + i];
  }
  return value;
}

inline View bytes_of(std::string_view text) {
  return {reinterpret_cast<const std::uint8_t*>(text.data()), text.size()};
}

/// Fills a buffer that is known to be large enough, in network order.
class Writer {
 public:
  explicit Writer(Space space) : space_{space} {}

  void put(std::uint64_t value, std::size_t width) {
    size_ += width;
    patch(size_ - width, value, width);
  }

  void patch(std::size_t at, std::uint64_t value, std::size_t width) {
    assert(at + width <= space_.size());
    for (std::size_t i = 0; i < width; ++i) {
      space_[at + i] = static_cast<std::uint8_t>(value >> 8 * (width - 1 - i));
    }
  }

  void append(View bytes) {
    assert(size_ + bytes.size() <= space_.size());
    std::copy(bytes.begin(), bytes.end(), space_.data() + size_);
    size_ += bytes.size();
  }

  /// Adds zeros up to a multiple of four bytes.
  void align() { put(0, -size_ % 4); }

  std::size_t size() const { return size_; }

 private:
  Space space_;
  std::size_t size_ = 0;
};

}  // namespace vskyconf::rtp

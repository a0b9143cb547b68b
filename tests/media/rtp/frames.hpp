#pragma once

#include "media/rtp/h264.hpp"

namespace vskyconf::rtp {

inline Bytes from_hex(std::string_view text) {
  Bytes bytes;
  for (std::size_t at = 0; at < text.size(); at += 2) {
    bytes.push_back(std::stoi(std::string{text.substr(at, 2)}, nullptr, 16));
  }
  return bytes;
}

/// Sequence parameter sets that x264 wrote.
inline const Bytes landscape_sps = from_hex("6764001eacb405017fcb80880000030008000003019078b175");
inline const Bytes portrait_sps = from_hex("6764001eacb40b828f2f80880000030008000003019078b175");
inline const Bytes some_pps = from_hex("68ce3c80");

/// `size` bytes that differ with `salt` and hold no start code.
inline Bytes filler(std::size_t size, std::uint32_t salt) {
  Bytes bytes(size);
  for (std::size_t i = 0; i < size; ++i) {
    bytes[i] = 0x80 | (salt + i * 7 + i / 128);
  }
  return bytes;
}

inline Bytes h264_bytes(bool key, std::size_t size, std::uint32_t salt,
                        const Bytes& sps = landscape_sps) {
  Bytes bytes;
  if (key) {
    h264::append_unit(bytes, sps);
    h264::append_unit(bytes, some_pps);
  }
  Bytes slice = filler(size + 2, salt);
  slice[0] = key ? 0x65 : 0x41;
  h264::append_unit(bytes, slice);
  return bytes;
}

/// A keyframe is 405 by 721.
inline Bytes vp8_bytes(bool key, std::size_t size, std::uint32_t salt) {
  Bytes bytes = from_hex(key ? "1000009d012a9501d102" : "110000");
  std::ranges::copy(filler(size, salt), std::back_inserter(bytes));
  return bytes;
}

}  // namespace vskyconf::rtp

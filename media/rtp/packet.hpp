#pragma once

#include <optional>

#include "media/rtp/bytes.hpp"
#include "messages/units.hpp"

namespace vskyconf::rtp {

struct Header {
  std::uint8_t payload_type = 0;
  bool marker = false;
  std::uint16_t sequence = 0;
  std::uint32_t timestamp = 0;
  std::uint32_t ssrc = 0;
  /// The packet ends in padding, whose last byte counts it.
  bool padded = false;

  bool operator==(const Header&) const = default;
};

/// The numbers under which header extensions were agreed. Zero for one that was not.
struct ExtensionIds {
  std::uint8_t mid = 0;
  std::uint8_t transport_sequence = 0;
  std::uint8_t audio_level = 0;
  std::uint8_t playout_delay = 0;
};

/// Bounds on how long a receiver holds video before it shows it.
struct PlayoutDelay {
  Duration least{};
  Duration most{};
};

struct Extensions {
  std::optional<std::uint16_t> transport_sequence;
  std::optional<std::uint8_t> audio_level;
  /// These two are written, and never read.
  std::optional<PlayoutDelay> playout_delay;
  std::string_view mid;
};

/// A view of one RTP packet (RFC 3550).
struct Packet : Header {
  /// Empty in a packet of padding alone.
  View payload;
  View extension_block;
  bool two_byte_extensions = false;

  Extensions extensions(const ExtensionIds& ids) const;
};

/// The longest mid and the highest id that a one-byte extension header can carry (RFC 8285).
inline constexpr std::size_t max_mid_bytes = 16;
inline constexpr std::uint8_t max_extension_id = 14;

std::optional<Packet> parse_packet(View bytes);

void write_header(Writer& out, const Header& header, const Extensions& extensions,
                  const ExtensionIds& ids);

}  // namespace vskyconf::rtp

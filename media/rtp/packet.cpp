#include "media/rtp/packet.hpp"

#include <array>

namespace vskyconf::rtp {
namespace {

constexpr std::size_t fixed_header_bytes = 12;
constexpr std::uint8_t padding_bit = 0x20;
constexpr std::uint8_t extension_bit = 0x10;
constexpr std::uint16_t one_byte_profile = 0xbede;
constexpr std::uint16_t two_byte_profile = 0x1000;
constexpr Duration playout_delay_unit = 10ms;

void begin_extension(Writer& out, std::uint8_t id, std::size_t size) {
  out.put(id << 4 | (size - 1), 1);
}

void write_extensions(Writer& out, const Extensions& values, const ExtensionIds& ids) {
  if (ids.transport_sequence != 0 && values.transport_sequence) {
    begin_extension(out, ids.transport_sequence, 2);
    out.put(*values.transport_sequence, 2);
  }
  if (ids.audio_level != 0 && values.audio_level) {
    begin_extension(out, ids.audio_level, 1);
    out.put(*values.audio_level & 0x7f, 1);
  }
  if (ids.playout_delay != 0 && values.playout_delay) {
    const auto [least, most] = *values.playout_delay;
    begin_extension(out, ids.playout_delay, 3);
    out.put(least / playout_delay_unit << 12 | most / playout_delay_unit, 3);
  }
  if (ids.mid != 0 && !values.mid.empty() && values.mid.size() <= max_mid_bytes) {
    begin_extension(out, ids.mid, values.mid.size());
    out.append(bytes_of(values.mid));
  }
}

}  // namespace

Extensions Packet::extensions(const ExtensionIds& ids) const {
  Extensions found;
  const std::size_t prefix = two_byte_extensions ? 2 : 1;
  for (View rest = extension_block; rest.size() > prefix;) {
    const std::uint8_t id = two_byte_extensions ? rest[0] : rest[0] >> 4;
    if (id == 0) {
      rest = rest.subspan(1);
      continue;
    }
    const std::size_t size = two_byte_extensions ? rest[1] : (rest[0] & 0x0f) + 1;
    if (prefix + size > rest.size() || (!two_byte_extensions && id > max_extension_id)) {
      break;
    }
    if (id == ids.transport_sequence && size >= 2) {
      found.transport_sequence = number_at(rest, prefix, 2);
    } else if (id == ids.audio_level && size >= 1) {
      found.audio_level = rest[prefix] & 0x7f;
    }
    rest = rest.subspan(prefix + size);
  }
  return found;
}

std::optional<Packet> parse_packet(View bytes) {
  if (bytes.size() < fixed_header_bytes || bytes[0] >> 6 != 2) {
    return std::nullopt;
  }
  Packet packet{{.payload_type = static_cast<std::uint8_t>(bytes[1] & 0x7f),
                 .marker = (bytes[1] & 0x80) != 0,
                 .sequence = static_cast<std::uint16_t>(number_at(bytes, 2, 2)),
                 .timestamp = number_at(bytes, 4, 4),
                 .ssrc = number_at(bytes, 8, 4),
                 .padded = (bytes[0] & padding_bit) != 0}};
  std::size_t start = fixed_header_bytes + 4 * (bytes[0] & 0x0f);
  if ((bytes[0] & extension_bit) != 0) {
    if (start + 4 > bytes.size()) {
      return std::nullopt;
    }
    const std::uint32_t profile = number_at(bytes, start, 2);
    const std::size_t size = 4 * number_at(bytes, start + 2, 2);
    packet.two_byte_extensions = (profile & 0xfff0) == two_byte_profile;
    start += 4 + size;
    if (start <= bytes.size() && (packet.two_byte_extensions || profile == one_byte_profile)) {
      packet.extension_block = bytes.subspan(start - size, size);
    }
  }
  const std::size_t padding = packet.padded ? bytes.back() : 0;
  if (start + padding > bytes.size()) {
    return std::nullopt;
  }
  packet.payload = bytes.subspan(start, bytes.size() - start - padding);
  return packet;
}

void write_header(Writer& out, const Header& header, const Extensions& extensions,
                  const ExtensionIds& ids) {
  std::array<std::uint8_t, 32> block;
  Writer extension_writer{block};
  write_extensions(extension_writer, extensions, ids);
  extension_writer.align();
  const std::size_t block_size = extension_writer.size();

  out.put(0x80 | (header.padded ? padding_bit : 0) | (block_size > 0 ? extension_bit : 0), 1);
  out.put((header.marker ? 0x80 : 0) | header.payload_type, 1);
  out.put(header.sequence, 2);
  out.put(header.timestamp, 4);
  out.put(header.ssrc, 4);
  if (block_size > 0) {
    out.put(one_byte_profile, 2);
    out.put(block_size / 4, 2);
    out.append({block.data(), block_size});
  }
}

}  // namespace vskyconf::rtp

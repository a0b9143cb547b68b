#include "messages/control.hpp"

#include "messages/serial.hpp"

namespace vskyconf {

Bytes encode_control(const ControlPacket& packet) {
  return encode(packet);
}

std::optional<ControlPacket> decode_control(std::span<const std::uint8_t> bytes) {
  return decode<ControlPacket>(bytes);
}

}  // namespace vskyconf

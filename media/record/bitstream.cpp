#include "media/record/bitstream.hpp"

#include <array>

namespace vskyconf {

Duration opus_duration(const Bytes& packet) {
  constexpr std::array<Duration, 4> silk{10ms, 20ms, 40ms, 60ms};
  constexpr std::array<Duration, 4> celt{2500us, 5ms, 10ms, 20ms};
  if (packet.empty()) {
    return {};
  }
  const int config = packet[0] >> 3;
  const int code = packet[0] & 3;
  const Duration each = config >= 16 ? celt[config % 4] : silk[config % (config < 12 ? 4 : 2)];
  if (code != 3) {
    return code == 0 ? each : 2 * each;
  }
  const Duration total = packet.size() > 1 ? each * (packet[1] & 0x3f) : Duration{};
  return total <= 120ms ? total : Duration{};
}

const Bytes& opus_silence() {
  static const Bytes packet{0xf8, 0xff, 0xfe};
  return packet;
}

Bytes with_orientation(const Bytes& frame, Rotation rotation) {
  // SEI 47: three flags, the anticlockwise turn in 16 bits, "until the next one", and padding.
  const int quarters = (4 - static_cast<int>(rotation)) % 4;
  Bytes turned{0, 0, 0, 1, 6, 47, 3, static_cast<std::uint8_t>(quarters << 3), 0, 0x09, 0x80};
  turned.insert(turned.end(), frame.begin(), frame.end());
  return turned;
}

}  // namespace vskyconf

#include "media/record/opus.hpp"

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

}  // namespace vskyconf

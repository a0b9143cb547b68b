#include "media/rtp/reception.hpp"

#include <cmath>

namespace vskyconf::rtp {

std::int64_t Reception::on_packet(Instant now, const Packet& packet) {
  const std::int64_t number = unwrap_(packet.sequence);
  if (received_++ == 0) {
    first_ = number;
    highest_ = number - 1;
  }
  const std::int64_t ahead = number - highest_;
  highest_ = std::max(highest_, number);

  if (ahead > 0 && !packet.payload.empty() && packet.timestamp != last_timestamp_) {
    const auto transit =
        static_cast<std::uint32_t>(clock_.ticks(now.time_since_epoch()) - packet.timestamp);
    const double change = static_cast<std::int32_t>(transit - last_transit_);
    jitter_ += last_timestamp_ ? (std::abs(change) - jitter_) / 16 : 0;
    last_transit_ = transit;
    last_timestamp_ = packet.timestamp;
  }
  return ahead;
}

void Reception::on_sender_report(Instant now, NtpTime sent) {
  report_sent_ = compact(sent);
  report_came_ = now;
}

std::optional<ReceptionReport> Reception::report(Instant now, std::uint32_t ssrc) {
  if (received_ == received_before_) {
    return std::nullopt;
  }
  const std::int64_t expected = highest_ - first_ + 1;
  const std::int64_t newly_expected = std::max<std::int64_t>(expected - expected_before_, 1);
  const std::int64_t newly_lost = newly_expected - (received_ - received_before_);
  expected_before_ = expected;
  received_before_ = received_;
  const std::uint32_t held = compact(to_ntp(now)) - compact(to_ntp(report_came_));
  return ReceptionReport{
      ssrc,
      static_cast<std::uint8_t>(
          std::clamp<std::int64_t>(newly_lost * 256 / newly_expected, 0, 255)),
      static_cast<std::int32_t>(std::clamp<std::int64_t>(expected - received_, 0, 0x7fffff)),
      static_cast<std::uint32_t>(highest_),
      static_cast<std::uint32_t>(jitter_),
      {report_sent_, report_sent_ != 0 ? held : 0}};
}

}  // namespace vskyconf::rtp

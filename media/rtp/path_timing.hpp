#pragma once

#include "media/congestion/recent.hpp"
#include "media/rtp/rtcp.hpp"

namespace vskyconf::rtp {

/// What RTCP tells of the path to the other end and of its clock. All streams share it.
class PathTiming {
 public:
  /// Returns the round trip that the echo measured, unless it is absurd.
  std::optional<Duration> on_echo(Instant now, Echo echo) {
    const std::uint32_t units = compact(to_ntp(now)) - echo.sent - echo.held;
    const Duration sample{std::int64_t{static_cast<std::int32_t>(units)} * 1'000'000 / 65536};
    if (sample < -rounding || sample > longest_round_trip) {
      return std::nullopt;
    }
    const Duration measured = std::max(sample, Duration{});
    round_trip_ = (3 * round_trip_.value_or(measured) + measured) / 4;
    least_round_trip_.add(now, measured);
    return measured;
  }

  /// Returns when a report that was sent at `sent` would have come, had it met no queue.
  Instant on_report(Instant now, NtpTime sent) {
    const Duration remote = since_ntp_epoch(sent);
    report_transit_.add(now, now.time_since_epoch() - remote);
    return Instant{remote + report_transit_.get()};
  }

  /// With queueing.
  Duration round_trip() const { return round_trip_.value_or(assumed_round_trip); }
  /// Without queueing; zero until measured.
  Duration one_way() const { return least_round_trip_.get() / 2; }

 private:
  static constexpr Duration rounding = 2ms;
  static constexpr Duration longest_round_trip = 10s;
  /// Reports come about once a second, so it takes this long to see one that met no queue.
  static constexpr Duration memory = 10s;
  /// A mobile network's.
  static constexpr Duration assumed_round_trip = 100ms;

  std::optional<Duration> round_trip_;
  RecentLeast least_round_trip_{memory};
  RecentLeast report_transit_{memory};
};

}  // namespace vskyconf::rtp

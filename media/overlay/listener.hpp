#pragma once

#include <optional>

#include "media/overlay/capacity_meter.hpp"
#include "media/overlay/delay_meter.hpp"
#include "media/overlay/loss_meter.hpp"

namespace vskyconf {

inline constexpr Duration ping_interval = 100ms;

/// Everything that a node measures of the datagrams that come from another.
class LinkListener {
 public:
  /// Until the first datagram, the link counts as up for as long as a round trip might take.
  explicit LinkListener(Instant now);

  void on_datagram(Instant now, const Datagram& datagram);
  /// Call once in each `ping_interval`.
  void beat(Instant now, Kbps ceiling);
  /// Declares the link down if its silence has run out.
  void check_silence(Instant now);
  /// This node did not run for a while, so it cannot blame the link for that silence.
  void excuse_silence(Instant now);

  Reception reception() const;
  /// When the link will count as down if nothing comes. Nothing while it is down.
  std::optional<Instant> silence_ends() const;
  Duration straggling() const;

 private:
  Duration longest_silence() const;

  bool up_ = true;
  Instant heard_;
  Duration patience_;
  /// Datagrams since the last beat.
  int heard_lately_ = 0;
  /// While it is down: pings since the last silence.
  int signs_of_life_ = 0;
  LossMeter loss_;
  CapacityMeter capacity_;
  DelayMeter delay_;
};

}  // namespace vskyconf

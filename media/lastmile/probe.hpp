#pragma once

#include <optional>

#include "media/congestion/queue_watch.hpp"

namespace vskyconf {

/// One short run of packets at a rate above the estimate, and how fast it came out. Frames count
/// towards it, and padding makes up the rest.
class DownlinkProbe {
 public:
  /// `first` is the number of its first packet.
  DownlinkProbe(Instant now, std::int64_t first, Kbps rate, Duration length);

  void on_sent(Instant now, std::int64_t bytes);
  /// When the next packet is due, until all are sent.
  std::optional<Instant> next_packet() const;

  /// Takes any packet that arrived. After the probe's last, returns the rate that got through.
  std::optional<Kbps> on_arrived(std::int64_t number, const Passage& packet);

  Kbps rate() const { return rate_; }
  Instant began() const { return began_; }

 private:
  Instant began_;
  std::int64_t first_;
  Kbps rate_;
  Duration length_;
  std::int64_t packets_ = 0;
  std::int64_t bytes_ = 0;
  bool all_sent_ = false;

  std::optional<Passage> first_arrived_;
  Passage last_arrived_;
  /// After the first.
  std::int64_t delivered_ = 0;
};

}  // namespace vskyconf

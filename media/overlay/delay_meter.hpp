#pragma once

#include <optional>
#include <vector>

#include "messages/datagram.hpp"

namespace vskyconf {

/// The delay and jitter of one direction, from its pings. It averages over seconds, so that a
/// steady link has steady figures, and drops its past as soon as the link is plainly another.
class DelayMeter {
 public:
  /// Takes a ping's arrival less the time at which it was sent.
  void add(Duration transit);
  const std::optional<Timing>& timing() const { return timing_; }

 private:
  static constexpr std::size_t window = 64;

  /// Zero is the newest.
  Duration sample(std::size_t age) const { return samples_[(added_ - 1 - age) % window]; }
  Timing summarise(std::size_t count) const;
  void follow_change(Duration transit, const Timing& known);

  std::optional<Timing> timing_;
  std::size_t added_ = 0;
  /// How many of the newest samples describe the link as it is.
  std::size_t count_ = 0;
  /// A bit for each of the newest samples: it was far from the mean.
  std::uint32_t outliers_ = 0;
  /// What samples are judged by: the timing before the present outliers.
  Timing settled_;
  /// Apart from the rest, as frames never touch them.
  std::vector<Duration> samples_ = std::vector<Duration>(window);
};

}  // namespace vskyconf

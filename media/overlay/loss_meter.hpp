#pragma once

#include <array>
#include <optional>

#include "messages/datagram.hpp"

namespace vskyconf {

/// The share of one direction's packets that are lost at random. Packets are counted by when they
/// were sent, and only once stragglers have had time to come, so jitter is not taken for loss.
class LossMeter {
 public:
  void add(const Datagram& datagram);
  /// What is lost around now has another cause: congestion, or an outage.
  void excuse();
  double loss() const;

 private:
  /// The packets sent in one quarter of a second.
  struct Period {
    std::uint32_t received = 0;
    std::uint32_t highest = 0;
  };

  static constexpr std::int64_t periods = 4;

  void settle(Period& period);

  std::array<Period, periods> open_{};
  std::optional<std::int64_t> newest_;
  /// The highest number that has been settled.
  std::optional<std::uint32_t> settled_;
  /// Periods that are yet to be settled without counting.
  std::int64_t excused_ = 0;
  /// Weighted towards the present.
  double sent_ = 0;
  double lost_ = 0;
};

}  // namespace vskyconf

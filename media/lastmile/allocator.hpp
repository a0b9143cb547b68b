#pragma once

#include <optional>
#include <vector>

#include "messages/ladder.hpp"
#include "messages/viewing.hpp"

namespace vskyconf {

/// One flow's part of a downlink (the paper's R).
struct Share {
  FlowId flow{};
  /// A rung, half the lowest rung (at half the frame rate), or zero.
  Kbps rate{};
  /// Video is wanted, but there is no room for it.
  bool paused = false;

  bool operator==(const Share&) const = default;
};

/// Shares a viewer's downlink out: everyone's lowest rung, then the featured people, then the small
/// tiles. When nobody is featured by flag, the largest want counts as such.
class DownlinkAllocator {
 public:
  explicit DownlinkAllocator(Ladder ladder);

  /// `available` is for video alone. The result is in the order of `wants`. Rates fall at once, and
  /// rise once the room for them has lasted, so call it regularly.
  std::vector<Share> share(Instant now, const std::vector<Want>& wants, Kbps available);

 private:
  std::vector<Share> fill(const std::vector<Want>& wants, Kbps budget) const;

  /// The ladder, with half its lowest rung in front.
  Ladder steps_;
  /// What is shared out. It follows `available` down at once, and up after a while.
  Kbps budget_ = Kbps::unlimited();
  /// Since when there has been room for more than the budget gives.
  std::optional<Instant> room_since_;
  std::optional<Instant> last_rise_;
  /// How long room must last. It grows while rises are soon taken back.
  Duration hold_{};
};

}  // namespace vskyconf

#pragma once

#include <array>
#include <optional>

#include "messages/units.hpp"

namespace vskyconf {

/// Follows the capture times of one encoded stream, whose frame rate varies: how much of the rate
/// each frame may take, and when a frame must be skipped because the encoder overspent.
class FrameBudget {
 public:
  /// `interval` stands in until frames have been seen.
  FrameBudget(Kbps rate, Duration interval);

  /// Since the last frame that was encoded. A clock that stood or stepped back counts as a little.
  Duration elapsed(CallTime captured) const;
  /// The frames so far are too far ahead of the rate for another.
  bool overspent(CallTime captured) const;
  /// The span of the rate that a frame captured then may use.
  Duration share(CallTime captured) const;

  void spend(CallTime captured, std::size_t bytes);

 private:
  Kbps rate_;
  std::optional<CallTime> last_;
  /// How long the rate needs to carry what was encoded up to `last_`.
  Duration backlog_{};
  /// Few, so that a change of frame rate is followed before it overfills the encoder's buffer.
  std::array<Duration, 3> intervals_{};
};

}  // namespace vskyconf

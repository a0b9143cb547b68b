#pragma once

#include <algorithm>
#include <optional>

#include "messages/units.hpp"

namespace vskyconf {

/// Merges requests for keyframes, and lets about one a second through, after a burst of three.
class KeyframeGate {
 public:
  void want() { wanted_ = true; }
  void withdraw() { wanted_ = false; }

  /// A keyframe is on its way without being asked for.
  void expect(Instant now) { asked_ = now; }

  void got() {
    wanted_ = false;
    asked_.reset();
  }

  /// Whether to ask for one now.
  bool ask(Instant now) {
    const std::optional<Instant> due = next_due(now);
    if (!due || *due > now) {
      return false;
    }
    asked_ = now;
    paid_until_ = std::max(paid_until_.value_or(now), now) + steady_gap;
    return true;
  }

  std::optional<Instant> next_due(Instant now) const {
    if (!wanted_) {
      return std::nullopt;
    }
    const Instant affordable = paid_until_ ? *paid_until_ - (burst - 1) * steady_gap : now;
    return std::max(affordable, asked_ ? *asked_ + retry_after : now);
  }

 private:
  static constexpr Duration steady_gap = 1s;
  /// A reroute may need one for the fallback, and another for the better route after it.
  static constexpr int burst = 3;
  /// Longer than most round trips to an encoder.
  static constexpr Duration retry_after = 600ms;

  bool wanted_ = false;
  std::optional<Instant> asked_;
  std::optional<Instant> paid_until_;
};

}  // namespace vskyconf

#pragma once

#include <functional>
#include <optional>

#include "messages/units.hpp"

namespace vskyconf {

/// The best of the durations seen in the last one to two `span`s, in constant space.
template <class Better>
class Recent {
 public:
  explicit Recent(Duration span) : span_{span} {}

  /// Returns the best so far.
  Duration add(Instant now, Duration value) {
    if (!turn_ || now >= *turn_) {
      older_ = turn_ && now < *turn_ + span_ ? newer_ : value;
      newer_ = value;
      turn_ = now + span_;
    }
    newer_ = std::min(newer_, value, Better{});
    return get();
  }

  /// Zero before the first.
  Duration get() const { return std::min(older_, newer_, Better{}); }

 private:
  Duration span_;
  std::optional<Instant> turn_;
  Duration older_{};
  Duration newer_{};
};

using RecentLeast = Recent<std::less<>>;
using RecentMost = Recent<std::greater<>>;

}  // namespace vskyconf

#pragma once

#include <algorithm>

#include "messages/ladder.hpp"

namespace vskyconf {

/// The share of the camera's width that a picture has at `rate`: 1/2, 3/4 and 1 on the default
/// ladder. A rate between rungs or below them all counts as the rung under it, or the lowest.
inline double rung_scale(const Ladder& ladder, Kbps rate) {
  const Kbps rung = std::max(rung_within(ladder, rate), ladder.front());
  const double share_of_top = static_cast<double>(rung.value) / ladder.back().value;
  // These are the ratios that libyuv scales fastest, each where it looks better than the next.
  if (share_of_top > 0.6) {
    return 1;
  }
  if (share_of_top > 0.25) {
    return 0.75;
  }
  return share_of_top > 0.08 ? 0.5 : 0.25;
}

}  // namespace vskyconf

#pragma once

#include <vector>

#include "messages/units.hpp"

namespace vskyconf {

/// The rates that a flow's video may take, lowest first. Never empty.
using Ladder = std::vector<Kbps>;

/// The highest rung that is no more than `rate`, or zero when there is none.
inline Kbps rung_within(const Ladder& ladder, Kbps rate) {
  Kbps best{};
  for (const Kbps rung : ladder) {
    best = rung <= rate ? rung : best;
  }
  return best;
}

/// How long one surrogate takes to lower a frame's rate (the paper's φ), its speed included.
struct TranscodeCost {
  double base_ms = 0;
  double per_mbps_in_ms = 0;
  double per_mbps_out_ms = 0;

  constexpr double ms(Kbps in, Kbps out) const {
    if (out >= in || out == Kbps{}) {
      return 0;
    }
    return base_ms + (per_mbps_in_ms * in.value + per_mbps_out_ms * out.value) / 1000;
  }

  constexpr Duration operator()(Kbps in, Kbps out) const { return from_ms(ms(in, out)); }

  bool operator==(const TranscodeCost&) const = default;
  void fields(auto& each) { each(base_ms, per_mbps_in_ms, per_mbps_out_ms); }
};

}  // namespace vskyconf

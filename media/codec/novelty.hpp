#pragma once

#include <vector>

#include "media/codec/picture.hpp"

namespace vskyconf {

/// How much a picture holds that an encoder cannot predict, judged from an eighth of its luma. It
/// takes no motion into account, so a moving picture comes out smaller than this says.
struct Novelty {
  /// About the size of the H.264 frame at this quantiser.
  double bytes_at(double qp) const;

  /// How many runs of pixels are out by each half level of brightness, on average.
  std::array<int, 128> runs{};
};

/// Follows the pictures of one stream, which are all of one size.
class NoveltyGauge {
 public:
  struct Reading {
    Novelty alone;
    /// With the last picture to predict it from.
    Novelty after_last;
  };

  Reading read(const Picture& picture);

 private:
  std::vector<std::uint8_t> last_runs_;
};

}  // namespace vskyconf

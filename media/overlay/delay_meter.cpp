#include "media/overlay/delay_meter.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <utility>

namespace vskyconf {
namespace {

/// A sample is an outlier beyond three deviations and this.
constexpr Duration outlier_margin = 3ms;
/// The link has changed when this many of the last six samples are outliers. A process that stalls
/// once makes fewer.
constexpr int telling_outliers = 4;
constexpr std::uint32_t last_six = 0b111111;
/// Fewer samples give no deviation to judge by.
constexpr std::size_t fewest_to_judge = 6;
/// Jitter has ended when this many samples show under a quarter of it.
constexpr std::size_t calm_samples = 24;
/// From this many samples on, the slowest three are left out as hiccups.
constexpr std::size_t fewest_to_trim = 12;
constexpr std::size_t trimmed = 3;
/// Keeps the squares of delays from a faulty peer finite.
constexpr Duration longest_excess = 1min;

}  // namespace

void DelayMeter::add(Duration transit) {
  samples_[added_++ % window] = transit;
  count_ = std::min(count_ + 1, window);
  if (count_ > fewest_to_judge) {
    follow_change(transit, settled_);
  }
  // On a calm link, the usual case, another sample like the rest changes nothing worth the work.
  constexpr std::size_t calm_stride = 8;
  if (count_ == window && outliers_ == 0 && settled_.jitter < 1ms && added_ % calm_stride != 0) {
    return;
  }
  timing_ = summarise(count_);
  if (outliers_ == 0) {
    settled_ = *timing_;
  }
}

void DelayMeter::follow_change(Duration transit, const Timing& known) {
  const Duration distance = std::chrono::abs(transit - known.floor - known.excess);
  outliers_ = (outliers_ << 1 | (distance > 3 * known.jitter + outlier_margin ? 1 : 0)) & last_six;
  if (std::popcount(outliers_) >= telling_outliers) {
    count_ = std::bit_width(std::exchange(outliers_, 0));
  } else if (count_ > calm_samples && known.jitter > 1ms &&
             summarise(calm_samples).jitter < known.jitter / 4) {
    count_ = calm_samples;
    outliers_ = 0;
  }
}

Timing DelayMeter::summarise(std::size_t count) const {
  std::array<Duration, window> sorted{};
  for (std::size_t age = 0; age < count; ++age) {
    sorted[age] = sample(age);
  }
  const std::span all{sorted.data(), count};
  const Duration floor = std::ranges::min(all);
  const std::size_t kept = count >= fewest_to_trim ? count - trimmed : count;
  std::ranges::nth_element(all, all.begin() + static_cast<std::ptrdiff_t>(kept) - 1);
  // The slowest are counted as the slowest of the rest, and a little more, as steady jitter has it.
  const Duration range = std::min(all[kept - 1] - floor, longest_excess);
  const Duration slowest = scaled(range, static_cast<double>(count) / static_cast<double>(kept));
  double sum = 0;
  double squares = 0;
  for (const Duration each : all) {
    const double excess = to_ms(std::min(each - floor, slowest));
    sum += excess;
    squares += excess * excess;
  }
  const auto size = static_cast<double>(count);
  const double mean = sum / size;
  const double variance = std::max(0.0, squares - sum * mean) / std::max(size - 1, 1.0);
  return {floor, from_ms(mean), from_ms(std::sqrt(variance)),
          std::max(slowest - from_ms(mean), Duration{})};
}

}  // namespace vskyconf

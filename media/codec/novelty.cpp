#include "media/codec/novelty.hpp"

#include <algorithm>
#include <cmath>

namespace vskyconf {
namespace {

/// Each run stands for half a macroblock.
constexpr int run_pixels = 16;
constexpr int band_rows = 8;
/// Fitted to x264's keyframes of filmed, noisy and drawn pictures, which come to between half and
/// twice the estimate.
constexpr double bytes_per_run_and_bit = 17;
constexpr double least_bytes_per_changed_run = 1.5;

int distance(const std::uint8_t* one, const std::uint8_t* other) {
  int sum = 0;
  for (int x = 0; x < run_pixels; ++x) {
    sum += std::abs(one[x] - other[x]);
  }
  return sum;
}

void count_run(Novelty& novelty, int distance) {
  ++novelty.runs[std::min<std::size_t>(2 * distance / run_pixels, novelty.runs.size() - 1)];
}

}  // namespace

double Novelty::bytes_at(double qp) const {
  const double step = std::exp2((qp - 4) / 6);
  double bytes = 0;
  for (std::size_t level = 1; level < runs.size(); ++level) {
    if (runs[level] > 0) {
      const double ratio = static_cast<double>(level) / step;
      bytes += runs[level] *
               (least_bytes_per_changed_run + bytes_per_run_and_bit * std::log2(1 + ratio * ratio));
    }
  }
  return bytes;
}

NoveltyGauge::Reading NoveltyGauge::read(const Picture& picture) {
  const auto [width, height] = picture.size;
  const int stride = picture.strides[0];
  last_runs_.resize(static_cast<std::size_t>(width) * (height / band_rows));
  std::uint8_t* last = last_runs_.data();
  Reading reading;
  for (int top = 0; top + band_rows <= height; top += band_rows) {
    for (int x = 0; x + run_pixels <= width; x += run_pixels, last += run_pixels) {
      // Staggered, or a level edge would count for all or nothing as it moves.
      const int y = std::max(top + (3 * x / run_pixels) % band_rows, 1);
      const std::uint8_t* run = picture.planes[0] + y * stride + x;
      const std::uint8_t* beside = x > 0 ? run - 1 : run - stride;
      const int detail = (distance(run, run - stride) + distance(run, beside)) / 2;
      count_run(reading.alone, detail);
      count_run(reading.after_last, std::min(detail, distance(run, last)));
      std::copy_n(run, run_pixels, last);
    }
  }
  return reading;
}

}  // namespace vskyconf

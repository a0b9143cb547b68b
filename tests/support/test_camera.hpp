#pragma once

#include <cmath>
#include <optional>

#include "media/codec/encoder.hpp"
#include "media/codec/scaling.hpp"
#include "messages/ladder.hpp"

namespace vskyconf {

inline const Ladder default_ladder{128_kbps, 256_kbps, 768_kbps};

/// A phone that films the test picture through a real encoder. Its fields may change at any time.
struct TestCamera {
  FramePtr next(bool key = false) {
    const Picture picture = test_picture(format.size, index);
    if (!encoder || encoder->format() != format) {
      encoder = std::move(*Encoder::open(format, interval));
    }
    ++index;
    ++info.sequence;
    info.captured += interval;
    info.media_time += interval.count() * 9 / 100;
    Frame frame = *encoder->encode(picture, interval, key, info);
    return std::make_shared<const Frame>(std::move(frame));
  }

  EncoderFormat format{.rate = 768_kbps, .size = {320, 176}};
  Duration interval = 40ms;
  /// The sequence wraps early in every test.
  FrameInfo info{.flow = FlowId{7}, .stream = StreamId{9}, .sequence = 0xfffffffc};
  int index = 0;
  std::optional<Encoder> encoder;
};

/// Of the luma planes, in decibels, after scaling `original` to the size of `copy`.
inline double psnr(const Picture& original, const Picture& copy) {
  const Picture fitted = resized(original, copy.size);
  double squares = 1;
  for (int y = 0; y < copy.size.height; ++y) {
    for (int x = 0; x < copy.size.width; ++x) {
      const int error =
          fitted.planes[0][y * fitted.strides[0] + x] - copy.planes[0][y * copy.strides[0] + x];
      squares += error * error;
    }
  }
  return 10 * std::log10(255.0 * 255 * copy.size.pixels() / squares);
}

}  // namespace vskyconf

#pragma once

#include <deque>
#include <map>

#include "media/codec/decoder.hpp"
#include "media/codec/rendition_encoder.hpp"

namespace vskyconf {

/// Decodes one stream once and encodes each rendition of it once, for any number of askers. It
/// remembers recent frames for those who ask later than the first. For one thread at a time.
class StreamConverter {
 public:
  explicit StreamConverter(Ladder ladder) : ladder_{std::move(ladder)} {}

  /// Adds the time that its codecs took to `times`.
  Converted convert(const Conversion& job, const Shedding& shedding, ConversionTimes& times);

 private:
  struct Recent {
    std::uint32_t sequence = 0;
    /// Let go sooner than the outputs, which are far smaller.
    Picture picture;
    std::vector<Converted::Output> outputs;
  };

  struct Wanted {
    RenditionEncoder encoder;
    /// The newest input frame for which someone asked for it.
    std::uint32_t asked = 0;
  };

  Recent* recall(std::uint32_t sequence);
  Recent* decode(const Frame& input, CodecEffort& effort);
  void forget_old();
  RenditionEncoder& encoder_for(Rendition rendition, const FrameInfo& input);
  void render(Recent& recent, const FrameInfo& input, Rendition rendition, const Shedding& shedding,
              CodecEffort& effort);

  Ladder ladder_;
  Decoder decoder_;
  /// Newest first.
  std::deque<Recent> recent_;
  /// Grows to cover the asker who lags most.
  std::size_t pictures_kept_ = 2;
  std::map<Rendition, Wanted> renditions_;
};

}  // namespace vskyconf

#include "actors/transcoder/source.hpp"

#include <algorithm>

namespace vskyconf {

Source::Source(FlowId flow, std::uint64_t seed)
    : flow_{flow},
      random_{static_cast<std::uint32_t>(seed + 0x9e3779b9U * number(flow))},
      audio_{static_cast<std::uint32_t>(random_())} {}

bool Source::stamp(Frame& frame, CallTime captured, CallTime now) {
  frame.flow = flow_;
  frame.captured = std::min(captured, now);
  frame.first_mile = now - frame.captured;
  if (frame.is_audio()) {
    frame.stream = audio_;
    return true;
  }
  return continue_video(frame);
}

bool Source::continue_video(Frame& frame) {
  if (video_ && frame.sequence != video_->sequence + 1) {
    video_.reset();
  }
  if (frame.key) {
    frame.rung = frame.rung == Kbps{} ? told_ : frame.rung;
    frame.screen = screen_;
    const bool same = video_ && video_->rung == frame.rung && video_->codec == frame.codec &&
                      video_->screen == frame.screen;
    frame.stream = same ? video_->stream : StreamId{static_cast<std::uint32_t>(random_())};
  } else if (video_) {
    frame.rung = video_->rung;
    frame.screen = video_->screen;
    frame.stream = video_->stream;
  } else {
    return false;
  }
  if (frame.rung == Kbps{}) {
    video_.reset();
    return false;
  }
  video_ = static_cast<const FrameInfo&>(frame);
  return true;
}

}  // namespace vskyconf

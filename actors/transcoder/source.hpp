#pragma once

#include <optional>
#include <random>
#include <utility>

#include "messages/frame.hpp"

namespace vskyconf {

/// Makes a flow of what the surrogate's own phone sends.
class Source {
 public:
  Source(FlowId flow, std::uint64_t seed);

  /// The phone has been told this rate. The stream takes it as its rung at the next keyframe.
  void told(Kbps rate) { told_ = rate; }
  /// Returns whether that is a change. It too takes effect at the next keyframe.
  bool sharing_screen(bool sharing) { return std::exchange(screen_, sharing) != sharing; }

  /// Fills the frame in. Returns false for video that nobody could decode, for want of a keyframe.
  bool stamp(Frame& frame, CallTime captured, CallTime now);

 private:
  bool continue_video(Frame& frame);

  FlowId flow_;
  std::minstd_rand random_;
  StreamId audio_;
  Kbps told_{};
  bool screen_ = false;
  /// The last frame of video, while the stream is unbroken.
  std::optional<FrameInfo> video_;
};

}  // namespace vskyconf

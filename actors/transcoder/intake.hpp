#pragma once

#include <bitset>
#include <optional>
#include <vector>

#include "media/support/small_vector.hpp"
#include "messages/frame.hpp"

namespace vskyconf {

/// Frames in the order in which a decoder takes them.
using Playable = SmallVector<FramePtr, 1>;

/// Lets each audio frame through once, whatever order its copies come in.
class AudioFilter {
 public:
  bool is_new(const Frame& frame);

 private:
  static constexpr std::size_t window = 128;

  std::optional<StreamId> stream_;
  std::uint32_t newest_ = 0;
  std::bitset<window> seen_;
};

/// Turns the video that arrives for one flow, from an old parent and a new one, in any order and
/// with gaps, into one sequence that a decoder can follow.
class Intake {
 public:
  /// From now on, prefers what comes from `node` at `rate`. Appends what that frees to `playable`.
  void prefer(Instant now, NodeId node, Kbps rate, Playable& playable);
  /// Appends the frames that can now be decoded, in order, to `playable`.
  void push(Instant now, FramePtr frame, NodeId from, Playable& playable);

  /// Whether the frame continues the sequence, or did when a copy of it came first.
  bool has_played(const Frame& frame) const;
  /// Whether frames wait in vain: for too long, and captured before `overdue`.
  bool stuck(Instant now, CallTime overdue) const;

 private:
  struct Held {
    FramePtr frame;
    NodeId from{};
    Instant since{};
  };

  void drain(Instant now, Playable& playable);
  bool follows(const Frame& frame) const;
  bool may_start(Instant now, const Held& held) const;
  void play(Instant now, const Held& held, Playable& playable);

  NodeId preferred_node_{};
  Kbps preferred_rate_{};
  std::vector<Held> held_;

  /// The frame played last, if any.
  std::optional<FrameInfo> last_;
  NodeId last_from_{};
  Instant last_at_{};
  Duration frame_interval_ = 40ms;
};

}  // namespace vskyconf

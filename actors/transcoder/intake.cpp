#include "actors/transcoder/intake.hpp"

#include <algorithm>

namespace vskyconf {
namespace {

/// A sequence that has not moved for this long is not worth waiting for.
constexpr Duration stalled_after = 120ms;
/// How long a keyframe from a faster path waits for the frames before it on the slower one.
constexpr Duration longest_handover = 250ms;
/// A gap that repair has not filled by now never will be.
constexpr Duration longest_hold = 1500ms;
constexpr std::size_t most_held = 128;

}  // namespace

bool AudioFilter::is_new(const Frame& frame) {
  if (stream_ != frame.stream) {
    *this = {};
    stream_ = frame.stream;
    newest_ = frame.sequence;
  }
  const std::int64_t lead = ahead(frame.sequence, newest_);
  if (lead > 0) {
    seen_ <<= static_cast<std::size_t>(lead);
    newest_ = frame.sequence;
  }
  const auto age = static_cast<std::size_t>(std::max<std::int64_t>(0, -lead));
  if (age >= window || seen_[age]) {
    return false;
  }
  seen_.set(age);
  return true;
}

void Intake::prefer(Instant now, NodeId node, Kbps rate, Playable& playable) {
  preferred_node_ = node;
  preferred_rate_ = rate;
  drain(now, playable);
}

void Intake::push(Instant now, FramePtr frame, NodeId from, Playable& playable) {
  if (has_played(*frame)) {
    return;
  }
  if (held_.empty() && follows(*frame)) {
    play(now, {std::move(frame), from, now}, playable);
    return;
  }
  std::erase_if(held_, [now](const Held& held) { return now - held.since > longest_hold; });
  if (held_.size() == most_held) {
    held_.erase(held_.begin());
  }
  held_.push_back({std::move(frame), from, now});
  drain(now, playable);
}

bool Intake::has_played(const Frame& frame) const {
  return last_ && frame.stream == last_->stream && ahead(frame.sequence, last_->sequence) <= 0;
}

bool Intake::stuck(Instant now, CallTime overdue) const {
  const bool stalled = !last_ || now - last_at_ > stalled_after;
  const bool from_elsewhere = last_from_ != preferred_node_;
  return std::ranges::any_of(held_, [&](const Held& held) {
    const bool needed = stalled || (from_elsewhere && held.from == preferred_node_);
    return needed && now - held.since > stalled_after && held.frame->captured < overdue;
  });
}

void Intake::drain(Instant now, Playable& playable) {
  while (!held_.empty()) {
    auto next = std::ranges::find_if(held_, [&](const Held& one) { return may_start(now, one); });
    if (next == held_.end()) {
      next = std::ranges::find_if(held_, [&](const Held& one) { return follows(*one.frame); });
    }
    if (next == held_.end()) {
      return;
    }
    const Held chosen = *next;
    const bool restarts = !follows(*chosen.frame);
    play(now, chosen, playable);
    std::erase_if(held_, [&](const Held& held) {
      const bool superseded = restarts && held.frame->stream != chosen.frame->stream &&
                              held.frame->captured <= chosen.frame->captured;
      return superseded || has_played(*held.frame);
    });
  }
}

bool Intake::follows(const Frame& frame) const {
  return last_ && frame.stream == last_->stream && frame.sequence == last_->sequence + 1;
}

/// Whether to leave the present sequence for this frame.
bool Intake::may_start(Instant now, const Held& held) const {
  const Frame& frame = *held.frame;
  if (!frame.key || !last_) {
    return frame.key;
  }
  const bool stalled = now - last_at_ > stalled_after;
  // An old parent goes on sending for a while, and its keyframes must not win the flow back.
  const bool settled = last_from_ == preferred_node_ && last_->rung == preferred_rate_;
  const bool preferred =
      held.from == preferred_node_ && (frame.rung == preferred_rate_ || !settled);
  if (frame.stream != last_->stream && !preferred) {
    return stalled && (frame.captured > last_->captured || now - last_at_ > longest_hold);
  }
  const bool next_in_time = frame.captured - last_->captured < frame_interval_ * 3 / 2;
  const bool gap_in_stream = frame.stream == last_->stream;
  return (next_in_time && !gap_in_stream) || stalled || now - held.since > longest_handover;
}

void Intake::play(Instant now, const Held& held, Playable& playable) {
  if (last_ && follows(*held.frame)) {
    frame_interval_ += (held.frame->captured - last_->captured - frame_interval_) / 8;
  }
  last_ = static_cast<const FrameInfo&>(*held.frame);
  last_from_ = held.from;
  last_at_ = now;
  playable.push_back(held.frame);
}

}  // namespace vskyconf

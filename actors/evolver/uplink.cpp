#include "actors/evolver/uplink.hpp"

#include <cmath>

#include "actors/evolver/weights.hpp"

namespace vskyconf {
namespace {

/// Several round trips and a keyframe. A flow that is silent never confirms a switch.
constexpr Duration switch_patience = 2s;
/// Changes in a row that finding a route may take. Each one after them doubles the loyalty.
constexpr int free_changes = 6;
/// A feed that has lasted this long starts the count again.
constexpr Duration calm_after = 30s;
/// The masker's tail speaks of the old route for about this long after a change.
constexpr Duration tail_memory = 3s;

}  // namespace

void Uplink::take(Instant now, Feed feed) {
  if (feed.parent != current_.parent) {
    if (surprise_ > Duration{}) {
      left_ = current_.parent;
      left_surprise_ = surprise_;
    }
    surprise_ = surprise(feed.parent);
    if (!feed.attached() || feed.parent == retiring_.parent) {
      retiring_ = {};
      switch_by_.reset();
    } else {
      // A parent that never delivered is not worth keeping; the one before it is.
      retiring_ = retiring_.attached() ? retiring_ : current_;
      switch_by_ = now + switch_patience;
    }
  }
  current_ = feed;
  changed_at_ = now;
  ++changes_;
}

void Uplink::confirm(SurrogateId parent) {
  if (parent == current_.parent) {
    retiring_ = {};
    switch_by_.reset();
  }
}

void Uplink::lose(SurrogateId parent) {
  if (parent == retiring_.parent) {
    retiring_ = {};
  }
  if (parent == current_.parent) {
    current_ = {};
    surprise_ = {};
    switch_by_.reset();
  }
}

void Uplink::advance(Instant now) {
  if (switch_by_ && *switch_by_ <= now) {
    confirm(current_.parent);
  }
  if (now >= changed_at_ + calm_after) {
    calm();
  }
}

std::optional<Instant> Uplink::next_due() const {
  if (!switch_by_ && changes_ > free_changes) {
    return changed_at_ + calm_after;
  }
  return switch_by_;
}

double Uplink::loyalty() const {
  // Never so much that a viewer would stay late for it.
  const int doublings = std::max(0, changes_ - free_changes);
  return std::min(weight::late / 2, std::ldexp(weight::loyalty, doublings));
}

void Uplink::observe(Instant now, Duration surprise) {
  if (now >= changed_at_ + tail_memory) {
    surprise_ = std::max(surprise, Duration{});
    left_surprise_ =
        now >= changed_at_ + calm_after && surprise_ == Duration{} ? Duration{} : left_surprise_;
  }
}

Duration Uplink::surprise(SurrogateId parent) const {
  if (parent == current_.parent) {
    return surprise_;
  }
  // What two routes showed alike comes from the sender, and any other would show it too.
  return parent == left_ ? left_surprise_ : std::min(surprise_, left_surprise_);
}

}  // namespace vskyconf

#pragma once

#include <optional>

#include "media/congestion/queue_watch.hpp"
#include "media/congestion/recent.hpp"
#include "media/overlay/drop_watch.hpp"

namespace vskyconf {

/// The capacity of one direction, at its receiver. It has no opinion until the link is overloaded.
/// Then it takes what got through, and from time to time asks for a slow ramp of padding, which it
/// calls off at the first sign of a queue.
class CapacityMeter {
 public:
  /// `loss` is the link's random loss. Returns whether the link is dropping packets for want of
  /// room.
  bool on_datagram(Instant now, const Datagram& datagram, double loss);
  /// Call about ten times a second.
  void tick(Instant now, Kbps ceiling, double loss);
  /// The link was silent, so what is missing says nothing about its capacity.
  void on_outage(Instant now);

  /// Unlimited while there is no evidence against the ceiling.
  Kbps capacity() const { return capacity_; }
  /// The load to ask padding for, or zero.
  Kbps probe() const { return probe_ ? probe_->rate : Kbps{}; }
  /// How much later than its neighbours a packet may come without being lost.
  Duration straggling() const { return std::max(reordering_.get(), queued_); }

 private:
  struct Probe {
    Kbps rate{};
    /// The ramp is gentle up to here, which is a little above the limit last met.
    Kbps careful_until{};
    int steps_at_goal = 0;
    /// Of the present step.
    Instant since{};
    std::uint32_t offered = 0;
    std::int64_t delivered = 0;
    /// It tries more than the load before a doubtful cut, and takes the cut back if that passes.
    bool retrial = false;
  };

  /// A probe that met a wait, and the pause before that. It goes on if the wait was a stall.
  struct CalledOff {
    Instant at{};
    Probe probe;
    Duration pause{};
  };

  /// The charged datagram that was sent last, of those that have come.
  struct Front {
    std::uint32_t number = 0;
    Duration transit{};
  };

  struct Cut {
    Instant at{};
    Kbps before{};
    Duration reordering{};
  };

  /// A first cut. If nothing is lost after it, it rests on a queue alone, which a stalled process
  /// can feign.
  struct Doubt {
    Kbps load{};
    /// Bytes offered and not delivered at the cut.
    std::uint32_t missing = 0;
  };

  void note_order(Instant now, const Datagram& datagram, bool charged);
  void cut(Instant now, const Overload& overload);
  void recant(Instant now);
  void start_probe(Instant now, Kbps goal);
  void step_probe(Instant now, Probe& probe, Kbps goal, double loss);
  void stop_probe(Instant now);
  void resume_after_stall(Instant now, const CalledOff& called_off);

  RecentLeast floor_{3s};
  RecentMost reordering_{3s};
  Duration queued_{};
  std::optional<Front> front_;
  std::uint32_t offered_ = 0;
  /// Charged bytes that have come. Like `offered_`, it wraps.
  std::uint32_t delivered_ = 0;
  QueueWatch queue_{150ms};
  DropWatch drops_;

  Kbps capacity_ = Kbps::unlimited();
  /// A link that carries this much again is no longer limited.
  Kbps enough_{};
  std::optional<Cut> last_cut_;
  std::optional<Doubt> doubt_;
  std::optional<Probe> probe_;
  std::optional<CalledOff> called_off_;
  /// When a probe last failed.
  std::optional<Instant> failed_;
  Instant next_probe_{};
  Duration probe_pause_{};
};

}  // namespace vskyconf

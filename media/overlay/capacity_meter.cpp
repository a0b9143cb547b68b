#include "media/overlay/capacity_meter.hpp"

#include <algorithm>
#include <utility>

namespace vskyconf {
namespace {

/// The part of what got through that is offered to routes, so that the queue drains.
constexpr double usable_part = 0.9;
/// A further cut by less than this is noise.
constexpr double least_cut = 0.9;
/// If the cause of a cut was jitter or a stall, the missing packets turn up within this time.
constexpr Duration time_to_recant = 1500ms;
constexpr Duration telling_reordering = 10ms;

/// Routes need a few seconds to leave a link. Each failure doubles the pause.
constexpr Duration shortest_probe_pause = 4s;
constexpr Duration longest_probe_pause = 32s;
constexpr Duration probe_step = 1s;
constexpr Duration probe_aftermath = 500ms;
/// Growth with each step. Near the old limit, the queue must not overflow in the round trip that it
/// takes to call the probe off.
constexpr double careful_growth = 1.035;
constexpr double brisk_growth = 1.2;
constexpr double careful_span = 1.4;
/// A shaper's bucket hides a brisk ramp's excess until the ramp is this far above its rate.
constexpr double hidden_excess = 1.5;
/// And it hides an excess of 10% for three seconds.
constexpr int steps_to_prove_goal = 4;
constexpr Kbps slowest_probe = 64_kbps;
constexpr Kbps least_enough = 1000_kbps;
/// Loss beyond the link's usual that fails a step.
constexpr double failing_loss = 0.08;
/// Packets in a row that must have waited to fail a probe, and the reordering that calls for one
/// more.
constexpr int failing_waits = 2;
constexpr Duration reordering_per_wait = 5ms;

}  // namespace

bool CapacityMeter::on_datagram(Instant now, const Datagram& datagram, double loss) {
  const auto bytes = static_cast<std::int64_t>(charged_bytes(datagram));
  const Duration transit = now - datagram.sent;
  const Duration queued = transit - floor_.add(now, transit);
  note_order(now, datagram, bytes > 0);
  delivered_ += static_cast<std::uint32_t>(bytes);
  const Noise noise{reordering_.get(), loss};

  auto overload = drops_.on_datagram(now, datagram, bytes, noise);
  if (bytes > 0) {
    queued_ = std::min<Duration>(queued, 1s);
    if (const auto full =
            queue_.on_packet({datagram.sent, now, queued, bytes, datagram.charged}, noise)) {
      overload = full;
    } else if (last_cut_ && queue_.disproves(capacity_)) {
      recant(now);
    }
  }
  if (probe_) {
    probe_->delivered += bytes;
    // Until a packet is charged, the count may be of the queue that paused all video long ago.
    if (bytes > 0 && queue_.waiting() >= failing_waits + noise.reordering / reordering_per_wait) {
      called_off_ = CalledOff{now, *probe_, probe_pause_};
      stop_probe(now);
    }
  } else if (called_off_) {
    called_off_->probe.delivered += bytes;
    resume_after_stall(now, *called_off_);
  }
  // A probe that fails goes on for a round trip, and may overflow the queue. That is no news.
  const bool after_probe = failed_ && now - *failed_ < probe_aftermath;
  if (overload && (!after_probe || overload->delivered < capacity_ * 0.5)) {
    cut(now, *overload);
  }
  return overload || after_probe;
}

void CapacityMeter::note_order(Instant now, const Datagram& datagram, bool charged) {
  // Pings and sound may pass a queue of video, so only video counts as overtaking.
  const Duration transit = now - datagram.sent;
  if (!front_ || ahead(datagram.number, front_->number) > 0) {
    front_ = charged ? Front{datagram.number, transit} : front_;
    offered_ = datagram.charged;
    reordering_.add(now, {});
    return;
  }
  const Duration overtaken_by = std::clamp<Duration>(transit - front_->transit, {}, 1s);
  reordering_.add(now, overtaken_by);
  if (last_cut_ && overtaken_by > 2 * last_cut_->reordering + telling_reordering) {
    recant(now);
  }
}

void CapacityMeter::recant(Instant now) {
  if (last_cut_ && now - last_cut_->at < time_to_recant) {
    capacity_ = last_cut_->before;
    last_cut_.reset();
  }
}

void CapacityMeter::resume_after_stall(Instant now, const CalledOff& called_off) {
  if (now - called_off.at >= probe_aftermath) {
    called_off_.reset();
  } else if (queue_.disproves(called_off.probe.rate) && reordering_.get() < telling_reordering) {
    // Jitter ends waits in a rush too, but unlike a stall it does not keep the packets in order.
    probe_ = called_off.probe;
    probe_pause_ = called_off.pause;
    failed_.reset();
    called_off_.reset();
  }
}

void CapacityMeter::cut(Instant now, const Overload& overload) {
  const bool again = last_cut_ && now - last_cut_->at < 2 * longest_probe_pause;
  const bool same_trouble = last_cut_ && now - last_cut_->at < shortest_probe_pause;
  const bool goes_on = last_cut_ && now - last_cut_->at < time_to_recant;
  if (!same_trouble) {
    probe_pause_ = again ? std::min(2 * probe_pause_, longest_probe_pause) : shortest_probe_pause;
  }
  probe_.reset();
  called_off_.reset();
  next_probe_ = now + probe_pause_;
  const Kbps found = std::clamp(overload.delivered * usable_part, Kbps{}, Kbps::unlimited());
  if (found < capacity_ * least_cut) {
    const Kbps wanted = std::clamp(overload.offered, least_enough, Kbps::unlimited()) * 2;
    enough_ = again ? std::max(enough_, wanted) : wanted;
    const Kbps before = std::exchange(capacity_, found);
    if (before == Kbps::unlimited()) {
      doubt_ = Doubt{overload.offered, offered_ - delivered_};
    }
    last_cut_ = Cut{now, goes_on ? last_cut_->before : before, reordering_.get()};
  } else if (goes_on) {
    last_cut_->at = now;
  }
}

void CapacityMeter::tick(Instant now, Kbps ceiling, double loss) {
  if (capacity_ == Kbps::unlimited()) {
    probe_.reset();
    return;
  }
  const Kbps goal = std::min({ceiling, enough_, Kbps::unlimited()});
  if (!probe_ && now >= next_probe_) {
    start_probe(now, goal);
  } else if (probe_ && now - probe_->since >= probe_step) {
    step_probe(now, *probe_, goal, loss);
  }
}

void CapacityMeter::start_probe(Instant now, Kbps goal) {
  const std::optional<Doubt> doubt = std::exchange(doubt_, std::nullopt);
  const Kbps load = doubt ? std::max(doubt->load, capacity_) * hidden_excess : Kbps{};
  const bool lossless = doubt && offered_ - delivered_ == doubt->missing && load <= goal;
  const Kbps start = lossless ? load : capacity_;
  probe_ = Probe{std::min(std::max(start, slowest_probe), goal), capacity_ * careful_span, 0, now,
                 offered_};
  probe_->retrial = lossless;
}

void CapacityMeter::step_probe(Instant now, Probe& probe, Kbps goal, double loss) {
  const Duration span = now - probe.since;
  const auto offered = static_cast<double>(offered_ - probe.offered);
  const double tolerated = failing_loss + 2 * loss + to_ms(reordering_.get()) / to_ms(span);
  if (static_cast<double>(probe.delivered) < offered * (1 - tolerated)) {
    stop_probe(now);
    return;
  }
  if (probe.retrial || (probe.rate >= goal && ++probe.steps_at_goal >= steps_to_prove_goal)) {
    capacity_ = Kbps::unlimited();
    probe_.reset();
    return;
  }
  const Kbps carried = std::min(Kbps::of(static_cast<std::int64_t>(offered), span), probe.rate);
  capacity_ = std::max(capacity_, carried * (1 / hidden_excess));
  const double growth = probe.rate < probe.careful_until ? careful_growth : brisk_growth;
  probe.rate = std::min(probe.rate * growth, goal);
  probe.since = now;
  probe.offered = offered_;
  probe.delivered = 0;
}

void CapacityMeter::stop_probe(Instant now) {
  failed_ = now;
  probe_.reset();
  probe_pause_ = std::min(2 * probe_pause_, longest_probe_pause);
  next_probe_ = now + probe_pause_;
}

void CapacityMeter::on_outage(Instant now) {
  queue_.reset();
  drops_.reset();
  called_off_.reset();
  probe_.reset();
  next_probe_ = std::max(next_probe_, now + shortest_probe_pause);
}

}  // namespace vskyconf

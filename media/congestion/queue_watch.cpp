#include "media/congestion/queue_watch.hpp"

#include <algorithm>

namespace vskyconf {
namespace {

/// Shorter waits come from scheduling and radio slots.
constexpr Duration shortest_wait = 25ms;
/// Any overload makes waits at least this long.
constexpr Duration long_wait = 60ms;
/// Fewer packets say too little of a rate, and jitter delays that many in a row by chance.
constexpr int fewest_packets = 6;
/// Each this much reordering calls for one packet more.
constexpr Duration reordering_per_packet = 10ms;
/// A queue that has grown by this much is not catching up.
constexpr Duration telling_growth = 40ms;
/// Packets in a queue wait for each other, so their delays differ by more than this.
constexpr Duration least_unevenness = 2ms;
/// Loss beyond the link's usual, as a share of bytes, that shows a queue to overflow.
constexpr double telling_loss = 0.05;
/// Older packets say little of the present capacity.
constexpr Duration longest_run = 2s;

}  // namespace

std::optional<Overload> QueueWatch::on_packet(const Passage& packet, const Noise& noise) {
  note_rush(packet);
  if (packet.queued < shortest_wait + noise.reordering / 3) {
    packets_ = 0;
    return std::nullopt;
  }
  if (packets_ == 0 || packet.arrived - first_.arrived > longest_run + 4 * noise.reordering) {
    packets_ = 1;
    first_ = last_sent_ = packet;
    delivered_ = 0;
    least_ = most_ = packet.queued;
    return std::nullopt;
  }
  ++packets_;
  delivered_ += packet.bytes;
  least_ = std::min(least_, packet.queued);
  most_ = std::max(most_, packet.queued);
  if (static_cast<std::int32_t>(packet.offered - last_sent_.offered) > 0) {
    last_sent_ = packet;
  }
  if (!is_overload(packet, noise)) {
    return std::nullopt;
  }
  packets_ = 0;
  const Duration arriving = packet.arrived - first_.arrived;
  // One burst is offered at no rate of its own.
  const Duration sending = std::max(last_sent_.sent - first_.sent, arriving / 4);
  return Overload{Kbps::of(delivered_, arriving),
                  Kbps::of(last_sent_.offered - first_.offered, sending)};
}

void QueueWatch::note_rush(const Passage& packet) {
  rush_ = {};
  since_long_wait_ += packet.bytes;
  if (packet.queued >= long_wait) {
    long_wait_ = packet;
    since_long_wait_ = 0;
  } else if (long_wait_ && packet.queued < shortest_wait) {
    const Duration span = std::max<Duration>(packet.arrived - long_wait_->arrived, 1ms);
    const bool sudden = 2 * span < long_wait_->queued - packet.queued;
    rush_ = sudden ? Kbps::of(since_long_wait_, span) : Kbps{};
    long_wait_.reset();
  }
}

bool QueueWatch::is_overload(const Passage& packet, const Noise& noise) const {
  const Duration span = packet.arrived - first_.arrived;
  if (span < patience_ + 4 * noise.reordering ||
      packets_ < fewest_packets + noise.reordering / reordering_per_packet) {
    return false;
  }
  if (packet.queued - first_.queued > telling_growth + noise.reordering) {
    return true;
  }
  const auto offered = static_cast<double>(last_sent_.offered - first_.offered);
  const double in_doubt = to_ms(noise.reordering) / to_ms(span);
  const double lost = 1 - static_cast<double>(delivered_) / std::max(offered, 1.0);
  return most_ - least_ > least_unevenness && lost > telling_loss + 3 * noise.loss + in_doubt;
}

}  // namespace vskyconf

#include "media/lastmile/probe.hpp"

#include <algorithm>

namespace vskyconf {
namespace {

/// Fewer say too little of a rate.
constexpr std::int64_t fewest_probe_packets = 5;

}  // namespace

DownlinkProbe::DownlinkProbe(Instant now, std::int64_t first, Kbps rate, Duration length)
    : began_{now}, first_{first}, rate_{rate}, length_{length} {}

void DownlinkProbe::on_sent(Instant now, std::int64_t bytes) {
  if (!all_sent_) {
    ++packets_;
    bytes_ += bytes;
    all_sent_ = packets_ >= fewest_probe_packets && now - began_ >= length_;
  }
}

std::optional<Instant> DownlinkProbe::next_packet() const {
  return all_sent_ ? std::nullopt : std::optional{began_ + rate_.time_for(bytes_)};
}

std::optional<Kbps> DownlinkProbe::on_arrived(std::int64_t number, const Passage& packet) {
  const std::int64_t last = first_ + packets_ - 1;
  if (number >= first_ && number <= last) {
    delivered_ += first_arrived_ ? packet.bytes : 0;
    first_arrived_ = first_arrived_.value_or(packet);
    last_arrived_ = packet;
  }
  if (!all_sent_ || number < last) {
    return std::nullopt;
  }
  if (delivered_ == 0 || !first_arrived_) {
    return Kbps{};
  }
  // A radio hands over packets in bunches, which says nothing beyond the rate that they were sent
  // at.
  const Duration span = std::max({last_arrived_.arrived - first_arrived_->arrived,
                                  last_arrived_.sent - first_arrived_->sent, Duration{1ms}});
  return std::min(Kbps::of(delivered_, span), rate_);
}

}  // namespace vskyconf

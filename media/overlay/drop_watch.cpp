#include "media/overlay/drop_watch.hpp"

#include <algorithm>
#include <utility>

namespace vskyconf {
namespace {

/// What one packet that arrives takes off the score, so that under 29% of loss never adds up.
constexpr double arrival_weight = 0.4;
/// Random loss of 10% reaches this score about once in a billion packets.
constexpr double telling_score = 12;
/// Long enough to hold two pings.
constexpr Duration shortest_dropping = 200ms;

}  // namespace

std::optional<Overload> DropWatch::on_datagram(Instant now, const Datagram& datagram,
                                               std::size_t charged, const Noise& noise) {
  const std::int32_t step = std::exchange(started_, true) ? ahead(datagram.number, number_) : 1;
  if (step > 0) {
    number_ = datagram.number;
    offered_ = datagram.charged;
    sent_ = datagram.sent;
  }
  if (score_ <= 0) {
    since_ = now;
    since_sent_ = sent_;
    since_number_ = number_;
    since_offered_ = offered_;
    delivered_ = 0;
  } else {
    delivered_ += static_cast<std::int64_t>(charged);
  }
  // A straggler was counted as lost when it was overtaken. Sound says nothing about video's limit.
  const double weight = charged > 0 ? arrival_weight + 4 * noise.loss : 0;
  score_ = std::max(0.0, score_ + (step > 0 ? step - 1 : -1) - weight);
  if (const auto* ping = std::get_if<Feedback>(&datagram.body)) {
    const bool next_in_turn = static_cast<std::uint16_t>(ping->count - ping_) == 1;
    score_ = next_in_turn ? score_ : 0;
    ping_ = ping->count;
  }

  const Duration span = now - since_;
  if (score_ < telling_score || span < shortest_dropping + 4 * noise.reordering) {
    return std::nullopt;
  }
  const double overtaken = ahead(number_, since_number_) * to_ms(noise.reordering) / to_ms(span);
  const std::int64_t offered = offered_ - since_offered_;
  const bool still_dropping = static_cast<double>(delivered_) * (1 + arrival_weight) < offered;
  if (score_ < telling_score + overtaken || !still_dropping) {
    return std::nullopt;
  }
  score_ = 0;
  return Overload{Kbps::of(delivered_, span),
                  Kbps::of(offered, std::max(sent_ - since_sent_, span / 2))};
}

}  // namespace vskyconf

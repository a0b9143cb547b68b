#pragma once

#include <vector>

#include "media/lastmile/estimator.hpp"
#include "media/rtp/bytes.hpp"
#include "media/rtp/unwrapper.hpp"

/// Transport-wide congestion feedback (draft-holmer-rmcat-transport-wide-cc-extensions-01).
namespace vskyconf::rtp {

/// Notes when each packet came, and tells the sender.
class ArrivalLog {
 public:
  /// The longest body that `write` makes.
  static constexpr std::size_t max_body_bytes = 1000;

  void record(Instant now, std::uint16_t sequence);
  bool has_news() const { return reported_ < arrivals_.size(); }
  /// Writes the body of one message, which may leave news for another.
  void write(Writer& out);

 private:
  Unwrapper<16> unwrap_;
  /// The sequence number of `arrivals_[0]`.
  std::int64_t first_ = 0;
  std::vector<std::optional<Instant>> arrivals_;
  /// How many of `arrivals_` the sender has been told of.
  std::size_t reported_ = 0;
  std::uint8_t messages_ = 0;
};

class FeedbackReader {
 public:
  /// The packets that a message's body tells of, until the next call. None if it is malformed.
  std::span<const PacketFate> read(View body);

 private:
  Unwrapper<24> unwrap_;
  std::vector<std::uint8_t> symbols_;
  std::vector<PacketFate> fates_;
};

}  // namespace vskyconf::rtp

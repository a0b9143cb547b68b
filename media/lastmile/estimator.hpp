#pragma once

#include <memory>
#include <optional>
#include <span>

#include "messages/viewing.hpp"

namespace vskyconf {

/// One packet in a phone's transport-wide feedback.
struct PacketFate {
  std::uint16_t sequence = 0;
  /// On the phone's own clock, which must not wrap. Absent when it has not arrived.
  std::optional<Duration> arrived;
};

/// Estimates a phone's downlink at the sending end. Sizes are payload: it allows for headers
/// itself. A `Pacer` tells it what is sent, and sends the padding that it asks for.
class DownlinkEstimator {
 public:
  DownlinkEstimator();
  ~DownlinkEstimator();

  /// The most that the viewer could use, and so how far the downlink is worth probing.
  void expect(Kbps demand);
  /// One feedback message, in order of sequence. Phones should send one every 50 to 100 ms. Until
  /// the first, the downlink counts as unlimited.
  void on_feedback(Instant now, std::span<const PacketFate> packets);
  /// A round trip measured by other means, such as RTCP reports. Optional.
  void on_round_trip(Duration round_trip);
  /// Forgets the path, as when the phone has moved to another network.
  void restart();

  /// The figures, when they have changed enough to matter. Ask after feedback and after each drain.
  std::optional<LastMile> take_report();

  /// The transport-wide sequence number for the next packet.
  std::uint16_t next_sequence() const;
  void on_sent(Instant now, std::size_t bytes, bool padding);
  /// When the next video packet may go.
  Instant next_video(Instant now);
  /// When the next packet of padding should go, if a probe is due or under way.
  std::optional<Instant> next_padding(Instant now);
  /// No padding can be sent at present.
  void skip_probe(Instant now);

 private:
  class Model;
  std::unique_ptr<Model> model_;
};

}  // namespace vskyconf

#pragma once

#include <optional>

#include "messages/units.hpp"

namespace vskyconf {

/// A packet that has crossed a link.
struct Passage {
  /// On the sender's clock.
  Instant sent{};
  /// On the receiver's clock.
  Instant arrived{};
  /// Its delay above the least seen lately.
  Duration queued{};
  std::int64_t bytes = 0;
  /// All bytes sent up to and including it. It wraps.
  std::uint32_t offered = 0;
};

/// What a link does even when it has room.
struct Noise {
  /// How far packets overtake each other.
  Duration reordering{};
  /// Share of packets lost at random.
  double loss = 0;
};

/// A link that was sent more than it carries.
struct Overload {
  Kbps delivered{};
  Kbps offered{};
};

/// Finds a full bottleneck by its queue. While every packet waits, the bottleneck never rests, so
/// what comes out is its capacity. Jitter and a stalled receiver let some packets through without a
/// wait, and a longer path neither grows nor drops, so none of them is taken for it.
class QueueWatch {
 public:
  /// A queue must stand for `patience` before it counts.
  explicit QueueWatch(Duration patience) : patience_{patience} {}

  /// Takes packets in order of arrival.
  std::optional<Overload> on_packet(const Passage& packet, const Noise& noise);
  /// Whether the last packet ended a long wait in a rush that a bottleneck of this capacity could
  /// not have let through. The wait was then a stall, of a process or a radio, and no queue.
  bool disproves(Kbps capacity) const { return rush_ > capacity * 2; }
  /// How many packets in a row have waited.
  int waiting() const { return packets_; }
  void reset() { packets_ = 0; }

 private:
  void note_rush(const Passage& packet);
  bool is_overload(const Passage& packet, const Noise& noise) const;

  Duration patience_;
  /// The present run of packets that waited.
  int packets_ = 0;
  Passage first_;
  Passage last_sent_;
  /// After the first.
  std::int64_t delivered_ = 0;
  Duration least_{};
  Duration most_{};

  /// The last packet that waited long, and the bytes since.
  std::optional<Passage> long_wait_;
  std::int64_t since_long_wait_ = 0;
  Kbps rush_{};
};

}  // namespace vskyconf

#pragma once

#include <optional>

#include "media/congestion/queue_watch.hpp"
#include "messages/datagram.hpp"

namespace vskyconf {

/// Finds a limit that has little or no queue: it drops much of the video and lets pings through.
/// Random loss takes pings too.
class DropWatch {
 public:
  std::optional<Overload> on_datagram(Instant now, const Datagram& datagram, std::size_t charged,
                                      const Noise& noise);
  void reset() { score_ = 0; }

 private:
  bool started_ = false;
  /// Of the datagram sent last.
  std::uint32_t number_ = 0;
  std::uint32_t offered_ = 0;
  Instant sent_{};
  std::uint16_t ping_ = 0;

  /// Rises by one with each packet lost, and falls with each that comes.
  double score_ = 0;
  /// Since the score was last zero.
  Instant since_{};
  Instant since_sent_{};
  std::uint32_t since_number_ = 0;
  std::uint32_t since_offered_ = 0;
  std::int64_t delivered_ = 0;
};

}  // namespace vskyconf

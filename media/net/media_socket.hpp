#pragma once

#include <functional>
#include <optional>

#include "media/net/poller.hpp"
#include "media/net/udp_socket.hpp"

namespace vskyconf {

/// A UDP port that wakes the thread only for packets that someone waits for. A thread that has
/// slept finds its caches cold, so waking costs far more than a packet does.
///
/// The kernel sets aside the packets that are *patient*: the parts of a picture before its last,
/// and transport-wide feedback. They are read with the next one that is not, in the order of
/// arrival.
class MediaSocket {
 public:
  using Handler = std::function<void(const ReceivedDatagram&)>;

  /// Sound comes every 20 ms, so this seldom runs out.
  static constexpr Duration patience = 25ms;

  /// `poller` must outlive it. Where the kernel cannot set packets aside, each wakes the thread.
  MediaSocket(UdpSocket socket, Poller& poller);

  /// For sending.
  UdpSocket& socket() { return urgent_.socket; }
  const SocketAddress& address() const { return urgent_.socket.address(); }

  /// Hands over what had come by `now`. No packet is dated before the last call's `now`, so the
  /// caller's time never goes back.
  void serve(Instant now, std::span<const int> ready, const Handler& handler);
  /// When `serve` has work even if no socket is ready.
  std::optional<Instant> next_due() const;
  /// Lets every packet wake the thread for the next `patience`, since any might complete a picture.
  void hurry(Instant now);

 private:
  struct Lane {
    /// When its next packet came, or the end of time. Reads the socket unless it is `drained`.
    Instant peek();

    UdpSocket socket;
    std::span<ReceivedDatagram> unread;
    bool drained = false;
  };

  void read(Instant now, const Handler& handler);
  void watch_patient(bool watched);

  Poller& poller_;
  Lane urgent_;
  std::optional<Lane> patient_;
  bool patient_watched_ = false;
  /// An urgent packet came lately, so another should come by then.
  Instant expected_by_{};
  Instant hurried_until_{};
  Instant last_read_{};
  Instant served_{};
};

}  // namespace vskyconf

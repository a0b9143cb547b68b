#pragma once

#include "media/net/poller.hpp"
#include "media/net/udp_socket.hpp"
#include "media/webrtc/session.hpp"

namespace vskyconf::webrtc {

/// A peer connection as a browser would open it, to a server that can be reached directly: a
/// session on a UDP socket of its own, under the controlling side of ICE. For one thread.
class ClientConnection : private Carrier {
 public:
  ClientConnection(Commons& commons, Poller& poller, rtp::MediaListener& listener);

  /// `slots` say which flow each section carries, whichever way it goes.
  std::string offer(std::vector<sdp::Section> sections);
  Result<> accept(Instant now, std::string_view answer, const std::vector<Slot>& slots);
  Result<std::string> answer(Instant now, std::string_view offer, const std::vector<Slot>& slots);

  void play(Instant now, const Playout& playout);
  /// Reads the socket if it is among `ready`, sends what is due, and returns when to call again.
  Instant advance(Instant now, std::span<const int> ready);
  void close();

  /// Set once media can flow.
  std::optional<Cipher> cipher() const { return session_ ? session_->cipher() : std::nullopt; }
  std::optional<Error> failure() const { return session_ ? session_->failure() : std::nullopt; }

 private:
  rtp::Space prepare() override { return socket_->prepare(); }
  void send(std::size_t size) override;

  Result<> apply(Instant now, const Agreement& agreement);
  void receive(Instant now, const ReceivedDatagram& datagram);

  Commons& commons_;
  Poller& poller_;
  rtp::MediaListener& listener_;
  Negotiator negotiator_;
  Agreement agreement_;
  SocketAddress server_;
  std::optional<UdpSocket> socket_;
  std::optional<Session> session_;
  bool reachable_ = false;
  Instant next_check_{};
  Instant next_due_{};
};

}  // namespace vskyconf::webrtc

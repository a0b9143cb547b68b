#pragma once

#include <map>

#include "media/net/route.hpp"
#include "media/webrtc/session.hpp"

namespace vskyconf::webrtc {

class Peer;

/// What a peer needs of the edge that it lives in.
class PeerHost {
 public:
  virtual ~PeerHost() = default;

  virtual rtp::Space prepare() = 0;
  virtual void send(const PacketRoute& route, std::size_t size) = 0;
  /// From now on, what comes by this route is the peer's.
  virtual void bind(const PacketRoute& route, Peer& peer) = 0;
  virtual void unbind(const PacketRoute& route, const Peer& peer) = 0;
};

/// One browser as the edge sees it: a session under ICE-lite (RFC 8445). It answers checks, and
/// sends only where an authenticated check came from. Call `advance` after any batch of calls.
class Peer : private Carrier {
 public:
  Peer(Instant now, Commons& commons, PeerHost& host, std::shared_ptr<BrowserListener> listener,
       std::shared_ptr<LastMileShaper> shaper, const Agreement& agreement);
  Peer(const Peer&) = delete;
  Peer& operator=(const Peer&) = delete;
  ~Peer() override;

  void renegotiate(Instant now, const Agreement& agreement);
  void play(Instant now, const std::vector<Playout>& frames);
  /// The newest first. Those from before an ICE restart hold while the new path is being checked.
  const std::array<sdp::IceCredentials, 2>& credentials() const { return credentials_; }
  Session& session() { return session_; }

  void receive(Instant now, const PacketRoute& route, rtp::Space packet);
  /// Returns when to call again. Nothing means that it is over, and the listener has been told.
  std::optional<Instant> advance(Instant now);

 private:
  /// A packet on its way across the modelled last mile.
  struct Delayed {
    bool inbound = false;
    PacketRoute route;
    Bytes bytes;
  };

  rtp::Space prepare() override { return host_.prepare(); }
  void send(std::size_t size) override;
  void send_by(const PacketRoute& route, std::size_t size);
  void delay(std::optional<Instant> until, bool inbound, const PacketRoute& route,
             rtp::View packet);
  void release_delayed();

  void handle(const PacketRoute& route, rtp::Space packet);
  void answer_check(const PacketRoute& route, rtp::View check);
  void validate(const PacketRoute& route);
  void follow(const PacketRoute& route);
  std::optional<std::string> reason_to_close() const;

  Commons& commons_;
  PeerHost& host_;
  std::shared_ptr<BrowserListener> listener_;
  std::shared_ptr<LastMileShaper> shaper_;
  std::array<sdp::IceCredentials, 2> credentials_;
  Session session_;

  /// The time of the call in hand, for the session's calls back.
  Instant now_;
  Instant opened_;
  Instant last_heard_;
  /// The routes that checks have come by, the latest last.
  std::vector<PacketRoute> routes_;
  std::optional<PacketRoute> chosen_;
  Instant chosen_since_{};
  Instant chosen_heard_{};
  bool announced_ = false;
  std::multimap<Instant, Delayed> delayed_;
};

}  // namespace vskyconf::webrtc

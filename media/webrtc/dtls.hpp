#pragma once

#include <functional>
#include <memory>
#include <string>

#include "media/webrtc/srtp.hpp"

struct ssl_st;
struct ssl_ctx_st;

namespace vskyconf::webrtc {

/// A self-signed certificate, made afresh for each run, with the DTLS settings that go with it.
class Certificate {
 public:
  static Result<Certificate> generate();

  /// As SDP gives it.
  const std::string& fingerprint() const { return fingerprint_; }

 private:
  friend class Dtls;

  std::shared_ptr<ssl_ctx_st> context_;
  std::string fingerprint_;
};

/// One DTLS handshake, which gives SRTP its keys (RFC 5764).
class Dtls {
 public:
  using Send = std::function<void(rtp::View datagram)>;

  /// The other end must prove that it owns `fingerprint`.
  Dtls(const Certificate& certificate, bool client, std::string fingerprint, Send send);
  Dtls(const Dtls&) = delete;
  Dtls& operator=(const Dtls&) = delete;

  /// Gives the keys once, when the handshake ends. An error ends the connection.
  Result<std::optional<SrtpKeys>> receive(rtp::View datagram);
  /// Opens a client's handshake, and repeats what went unanswered. Call it regularly until then.
  void advance();
  /// Tells the other end that the connection is over.
  void close();

 private:
  struct Free {
    void operator()(ssl_st* ssl) const;
  };

  Result<std::optional<SrtpKeys>> export_keys() const;

  std::string fingerprint_;
  Send send_;
  std::unique_ptr<ssl_st, Free> ssl_;
};

}  // namespace vskyconf::webrtc

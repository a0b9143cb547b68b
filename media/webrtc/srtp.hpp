#pragma once

#include <array>
#include <memory>
#include <optional>
#include <unordered_set>

#include "media/rtp/bytes.hpp"
#include "messages/result.hpp"
#include "messages/units.hpp"

struct srtp_ctx_t_;

namespace vskyconf::webrtc {

enum class Cipher : std::uint8_t { aes_128_gcm, aes_128_cm_sha1_80 };

/// Each is a master key followed by its salt.
struct SrtpKeys {
  Cipher cipher = Cipher::aes_128_gcm;
  Bytes sending;
  Bytes receiving;
};

/// Encrypts and authenticates one connection's RTP and RTCP, in place.
class Srtp {
 public:
  static Result<Srtp> open(SrtpKeys keys);

  /// The packet is the first `size` bytes of `space`. Returns its new size, or zero on failure.
  std::size_t protect(rtp::Space space, std::size_t size, bool rtcp);
  /// Forgets one of our sources. It must never send again, as it would repeat its nonces.
  void retire(std::uint32_t ssrc);
  /// Nothing if the packet is forged or replayed.
  std::optional<rtp::View> unprotect(rtp::Space packet, bool rtcp);

 private:
  struct Free {
    void operator()(srtp_ctx_t_* context) const;
  };
  using Context = std::unique_ptr<srtp_ctx_t_, Free>;

  Srtp() = default;
  static Context make_context(Cipher cipher, Bytes& key, bool sending);
  Context& sending_context(std::uint32_t ssrc);

  SrtpKeys keys_;
  /// The library searches a list for each packet's source, so a large call's are spread over many.
  std::array<Context, 64> sending_;
  Context receiving_;
  /// The library keeps state for each source that it has heard, so their number needs a bound.
  std::unordered_set<std::uint32_t> sources_;
};

}  // namespace vskyconf::webrtc

#include "media/webrtc/srtp.hpp"

#include <gtest/gtest.h>

namespace vskyconf::webrtc {
namespace {

/// Both ends of a connection, for RTP or for RTCP.
struct SrtpEnds : testing::TestWithParam<bool> {
  Bytes sealed(const Bytes& plain) {
    Bytes packet = plain;
    packet.resize(1500);
    packet.resize(near.protect(packet, plain.size(), GetParam()));
    return packet;
  }

  std::optional<Bytes> opened(Bytes packet) {
    const auto plain = far.unprotect(packet, GetParam());
    return plain ? std::optional{Bytes{plain->begin(), plain->end()}} : std::nullopt;
  }

  Srtp near = std::move(*Srtp::open({Cipher::aes_128_gcm, Bytes(28, 1), Bytes(28, 2)}));
  Srtp far = std::move(*Srtp::open({Cipher::aes_128_gcm, Bytes(28, 2), Bytes(28, 1)}));
  Bytes plain{0x80, 200, 0, 3, 0, 0, 0, 9, 0, 0, 0, 9, 'a', 'b', 'c', 'd'};
};

INSTANTIATE_TEST_SUITE_P(, SrtpEnds, testing::Bool());

TEST_P(SrtpEnds, APacketOpensOnceAndOnlyWhole) {
  const Bytes packet = sealed(plain);
  ASSERT_GE(packet.size(), plain.size() + 16);
  EXPECT_NE(Bytes(packet.begin(), packet.begin() + 16), plain);
  for (std::size_t at = 0; at < packet.size(); ++at) {
    Bytes forged = packet;
    forged[at] ^= 0x40;
    EXPECT_FALSE(opened(forged)) << at;
    EXPECT_FALSE(opened({packet.begin(), packet.begin() + at})) << at;
  }
  EXPECT_EQ(opened(packet), plain);
  EXPECT_FALSE(opened(packet));
}

}  // namespace
}  // namespace vskyconf::webrtc

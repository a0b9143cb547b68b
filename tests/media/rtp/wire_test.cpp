#include <gmock/gmock.h>
#include <rapidcheck/gtest.h>

#include "media/rtp/packet.hpp"
#include "media/rtp/path_timing.hpp"
#include "media/rtp/transport_feedback.hpp"
#include "tests/media/rtp/frames.hpp"

namespace vskyconf::rtp {
namespace {

using testing::ElementsAre;

constexpr ExtensionIds all_ids{
    .mid = 1, .transport_sequence = 2, .audio_level = 3, .playout_delay = 4};

RC_GTEST_PROP(RtpPacket, ReadsBackAsWritten,
              (std::uint16_t sequence, std::uint32_t timestamp, bool marker,
               const Bytes& payload)) {
  const Header header{111, marker, sequence, timestamp, 7};
  Bytes bytes(payload.size() + 64);
  Writer out{bytes};
  write_header(out, header, {sequence, 30, PlayoutDelay{}, "12"}, all_ids);
  out.append(payload);

  const auto packet = parse_packet(View{bytes}.first(out.size()));
  RC_ASSERT(static_cast<const Header&>(packet.value()) == header);
  RC_ASSERT(std::ranges::equal(packet->payload, payload));
  RC_ASSERT(packet->extensions(all_ids).transport_sequence.value() == sequence);
  RC_ASSERT(packet->extensions(all_ids).audio_level.value() == 30);
}

TEST(RtpPacket, PassesOverSourcesTwoByteExtensionsAndPadding) {
  const Bytes bytes = from_hex(
      "b16000010000000200000003"
      "00000009"
      "10000002"
      "0900"
      "02021234"
      "0000"
      "aabb"
      "000003");
  const auto packet = parse_packet(bytes);
  ASSERT_TRUE(packet);
  EXPECT_EQ(packet->extensions(all_ids).transport_sequence, 0x1234);
  EXPECT_TRUE(std::ranges::equal(packet->payload, from_hex("aabb")));
}

TEST(RtpPacket, RefusesLengthsThatOverrun) {
  EXPECT_FALSE(parse_packet(from_hex("8060000100000002000000")));
  EXPECT_FALSE(parse_packet(from_hex("8f6000010000000200000003aabb")));
  EXPECT_FALSE(parse_packet(from_hex("906000010000000200000003bede00ff")));
  EXPECT_FALSE(parse_packet(from_hex("a06000010000000200000003aa09")));
}

TEST(Rtcp, ReadsBackACompoundPacket) {
  Bytes bytes(500);
  RtcpWriter out{bytes, 1};
  const SenderReport report{5, 0x0102030405060708, 9, 10, 11};
  out.sender_report(report);
  out.receiver_report(std::vector<ReceptionReport>{{.ssrc = 6, .echo = {12, 13}}});
  out.name(5, "abcd");
  out.nack(6, std::vector<std::uint16_t>{65535, 0, 15, 16});
  out.picture_loss(7);

  Rtcp rtcp;
  ASSERT_TRUE(rtcp.parse(View{bytes}.first(out.size())));
  EXPECT_THAT(rtcp.sender_reports, ElementsAre(report));
  EXPECT_THAT(rtcp.echoes, ElementsAre(Echo{12, 13}));
  EXPECT_THAT(rtcp.lost, ElementsAre(LostPacket{6, 65535}, LostPacket{6, 0}, LostPacket{6, 15},
                                     LostPacket{6, 16}));
  EXPECT_THAT(rtcp.keyframe_requests, ElementsAre(7));
  EXPECT_FALSE(rtcp.parse(View{bytes}.first(out.size() - 4)));
}

TEST(Rtcp, ReadsFullIntraRequestsAndExtendedEchoes) {
  Rtcp rtcp;
  ASSERT_TRUE(
      rtcp.parse(from_hex("84ce0004"
                          "0000000100000000"
                          "0000000701000000"
                          "80cf000500000001"
                          "05000003"
                          "000000010000000c0000000d")));
  EXPECT_THAT(rtcp.keyframe_requests, ElementsAre(7));
  EXPECT_THAT(rtcp.echoes, ElementsAre(Echo{12, 13}));
}

TEST(Rtcp, WritesRembAsMantissaAndExponent) {
  Bytes bytes(24);
  RtcpWriter{bytes, 1}.remb(7, 1000_kbps);
  EXPECT_EQ(bytes, from_hex("8fce0005"
                            "0000000100000000"
                            "52454d42"
                            "010bd090"
                            "00000007"));
}

TEST(PathTiming, AnEchoLessItsHoldingTimeIsTheRoundTrip) {
  PathTiming timing;
  const Instant sent{1h};
  timing.on_echo(sent + 580ms, {compact(to_ntp(sent)), 65536 / 2});
  EXPECT_NEAR(to_ms(timing.round_trip()), 80, 0.1);
  EXPECT_FALSE(timing.on_echo(sent, {compact(to_ntp(sent + 1min)), 0}));
}

/// The latest word on each packet.
std::map<std::uint16_t, std::optional<Duration>> read_all(ArrivalLog& log) {
  FeedbackReader reader;
  std::map<std::uint16_t, std::optional<Duration>> told;
  while (log.has_news()) {
    Bytes body(ArrivalLog::max_body_bytes);
    Writer out{body};
    log.write(out);
    for (const PacketFate& fate : reader.read(View{body}.first(out.size()))) {
      told[fate.sequence] = fate.arrived;
    }
  }
  return told;
}

RC_GTEST_PROP(TransportFeedback, TellsEachArrivalAndEachLoss, ()) {
  std::map<std::uint16_t, Instant> arrivals;
  ArrivalLog log;
  Instant now{1h};
  std::uint16_t sequence = 65500;
  for (int left = *rc::gen::inRange(1, 600); left > 0; --left) {
    now += Duration{*rc::gen::inRange(0, 100'000)};
    sequence += *rc::gen::inRange(1, 5);
    log.record(arrivals[sequence] = now, sequence);
  }
  for (const auto& [number, arrived] : read_all(log)) {
    RC_ASSERT(arrived.has_value() == arrivals.contains(number));
    if (arrived) {
      RC_ASSERT(std::abs((Instant{*arrived} - arrivals[number]).count()) < 250);
      arrivals.erase(number);
    }
  }
  RC_ASSERT(arrivals.empty());
}

TEST(TransportFeedback, APacketThatWasOvertakenIsToldOfAgain) {
  ArrivalLog log;
  log.record(Instant{1h}, 1);
  log.record(Instant{1h}, 3);
  EXPECT_FALSE(read_all(log).at(2));
  log.record(Instant{1h + 5ms}, 2);
  EXPECT_EQ(read_all(log).at(2), 1h + 5ms);
}

TEST(TransportFeedback, ReadsRunsAndOneBitVectors) {
  FeedbackReader reader;
  const auto fates =
      reader.read(from_hex("0010000400000100"
                           "2002"
                           "9000"
                           "040808"));
  ASSERT_EQ(fates.size(), 4);
  EXPECT_EQ(fates[1].arrived, 67ms);
  EXPECT_FALSE(fates[2].arrived);
  EXPECT_EQ(fates[3].arrived, 69ms);
  EXPECT_TRUE(reader
                  .read(from_hex("0010000400000100"
                                 "2004"
                                 "0408"))
                  .empty());
}

}  // namespace
}  // namespace vskyconf::rtp

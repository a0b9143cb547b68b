#include <gtest/gtest.h>
#include <rapidcheck/gtest.h>

#include "media/rtp/frame_assembler.hpp"
#include "tests/media/rtp/frames.hpp"

namespace vskyconf::rtp {
namespace {

/// Feeds an assembler by hand.
struct Feed {
  void packet(std::uint16_t sequence, std::uint32_t timestamp, bool marker, const Bytes& payload,
              Codec codec = Codec::h264) {
    assembler.push(now, {{96, marker, sequence, timestamp}, payload}, codec);
  }

  std::shared_ptr<Frame> next() {
    const auto assembled = assembler.pop(now, 300ms);
    return assembled ? assembled->frame : nullptr;
  }

  FrameAssembler assembler;
  Instant now{1h};
};

RC_GTEST_PROP(Payload, AnyFrameSurvivesCuttingAndAnyOrderOfArrival, (bool vp8)) {
  const auto size = *rc::gen::resize(100, rc::gen::inRange<std::size_t>(1, 9000));
  const Codec codec = vp8 ? Codec::vp8 : Codec::h264;
  const auto frame = std::make_shared<const Frame>(
      Frame{{.codec = codec}, vp8 ? vp8_bytes(true, size, 1) : h264_bytes(true, size, 1)});
  const Packetised cut{frame};
  std::vector<std::size_t> order(cut.fragments.size());
  std::iota(order.begin(), order.end(), 0);
  std::shuffle(order.begin() + 1, order.end(), std::mt19937{static_cast<unsigned>(size)});

  Feed feed;
  for (const std::size_t index : order) {
    RC_ASSERT(!feed.next());
    RC_ASSERT(cut.fragments[index].size() <= max_payload_bytes);
    Bytes payload(cut.fragments[index].size());
    Writer out{payload};
    cut.fragments[index].write(out);
    feed.packet(65534 + index, 0, index + 1 == order.size(), payload, codec);
  }
  const auto rebuilt = feed.next();
  RC_ASSERT(rebuilt && rebuilt->key && rebuilt->data == frame->data);
}

TEST(Payload, AFrameIsCutOnceForAllViewers) {
  Packetiser packetiser;
  const auto frame = std::make_shared<const Frame>(Frame{{}, h264_bytes(false, 3000, 1)});
  EXPECT_EQ(packetiser(frame), packetiser(frame));
}

TEST(H264, ReadsThePictureSizeAfterCropping) {
  const auto size = [](std::string_view hex) { return h264::picture_size(from_hex(hex)); };
  EXPECT_EQ(h264::picture_size(landscape_sps), (h264::PictureSize{640, 360}));
  EXPECT_EQ(size("6742c01eda0280bfe540"), (h264::PictureSize{640, 360}));
  EXPECT_EQ(size("67640028acd940780227e5c044000003000400000300c83c60c658"),
            (h264::PictureSize{1920, 1080}));
  EXPECT_EQ(size("67f4001e919b28340bbc642180880000030008000003019078b16cb0"),
            (h264::PictureSize{405, 721}));
  EXPECT_FALSE(size("6764001eacb4"));
}

TEST(FrameAssembler, GivesABareKeyframeItsParameterSets) {
  Feed feed;
  feed.packet(1, 0, true,
              from_hex("78"
                       "000a"
                       "6742c01eda0280bfe540"
                       "0004"
                       "68ce3c80"));
  feed.packet(2, 3600, true, from_hex("6588aa"));

  const auto frame = feed.next();
  ASSERT_TRUE(frame);
  EXPECT_EQ(frame->data, from_hex("00000001"
                                  "6742c01eda0280bfe540"
                                  "00000001"
                                  "68ce3c80"
                                  "00000001"
                                  "6588aa"));
  EXPECT_EQ(frame->width, 640);
}

TEST(FrameAssembler, AKeyframeWithNoKnownParameterSetsIsNoKeyframe) {
  Feed feed;
  feed.packet(1, 0, true, from_hex("6588aa"));
  EXPECT_FALSE(feed.next());
  EXPECT_TRUE(feed.assembler.needs_keyframe());
}

TEST(FrameAssembler, ReadsAFullVp8DescriptorAndAnOddSize) {
  Feed feed;
  feed.packet(1, 0, true,
              from_hex("90e0"
                       "8123"
                       "05"
                       "20"
                       "1000009d012a9501d102"),
              Codec::vp8);
  const auto frame = feed.next();
  ASSERT_TRUE(frame);
  EXPECT_EQ(frame->data, vp8_bytes(true, 0, 0));
  EXPECT_EQ(frame->width, 405);
  EXPECT_EQ(frame->height, 721);
}

TEST(FrameAssembler, AWholeKeyframeDoesNotWaitForAnEarlierHole) {
  Feed feed;
  const Bytes key = from_hex(
      "10"
      "1000009d012a9501d102");
  feed.packet(1, 0, true, key, Codec::vp8);
  const auto first = feed.next();
  feed.packet(3, 7200, true, from_hex("10110000"), Codec::vp8);
  EXPECT_FALSE(feed.next());
  feed.packet(4, 10800, true, key, Codec::vp8);

  const auto second = feed.next();
  ASSERT_TRUE(second);
  EXPECT_EQ(second->media_time, 10800);
  EXPECT_GT(second->sequence, first->sequence + 1);
  EXPECT_FALSE(feed.assembler.has_holes());
}

TEST(FrameAssembler, AFrameWithoutAMarkerEndsWhereTheNextBegins) {
  Feed feed;
  feed.packet(1, 0, false,
              from_hex("10"
                       "1000009d012a9501d102"),
              Codec::vp8);
  EXPECT_FALSE(feed.next());
  feed.packet(2, 3600, false, from_hex("10110000"), Codec::vp8);
  EXPECT_TRUE(feed.next());
}

}  // namespace
}  // namespace vskyconf::rtp

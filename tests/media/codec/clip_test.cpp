#include "media/codec/clip.hpp"

#include <gmock/gmock.h>

#include <fstream>

#include "media/codec/decoder.hpp"
#include "tests/support/shared_data.hpp"
#include "tests/support/test_camera.hpp"

namespace vskyconf {
namespace {

TEST(Clip, PlaysEachRungAtItsRateAndSizeAcrossTheEndOfTheLoop) {
  ClipPlayer player{*Clip::prepare({.ladder = default_ladder})};
  Decoder viewer;
  for (const auto& [rate, width] : {std::pair{768, 640}, {128, 320}, {256, 480}}) {
    std::int64_t bytes = 0;
    int keyframes = 0;
    for (int index = 0; index < 200; ++index) {
      const auto frame = player.next_video(Kbps{rate + 10}, false);
      ASSERT_EQ(viewer.decode(*frame)->size.width, width);
      EXPECT_EQ(frame->media_time, frame->sequence * 3600);
      bytes += frame->size;
      keyframes += frame->key ? 1 : 0;
    }
    // x264 stays about a tenth under at the lowest rung.
    EXPECT_GT(Kbps::of(bytes, 8s).value, rate * 0.85);
    EXPECT_LT(Kbps::of(bytes, 8s).value, rate * 1.03);
    EXPECT_EQ(keyframes, 2);
  }
  EXPECT_TRUE(Decoder{}.decode(*player.next_video(256_kbps, true)));
}

TEST(Clip, TheToneIsOpusInPacketsOf20Ms) {
  ClipPlayer player{*Clip::prepare({.ladder = {128_kbps}, .fps = 1, .width = 64})};
  for (std::uint32_t index = 0; index < 120; ++index) {
    const auto frame = player.next_audio();
    EXPECT_TRUE(frame->is_audio());
    EXPECT_EQ(frame->media_time, index * 960);
    EXPECT_GT(frame->size, 20);
  }
}

TEST(Clip, LoopsAFileOfAnyPixelFormat) {
  const std::string path = testing::TempDir() + "clip:" + std::to_string(getpid()) + ".y4m";
  {
    std::ofstream file{path};
    file << "YUV4MPEG2 W45 H30 F30:1 C444\n";
    for (const char shade : {'\x20', '\x70'}) {
      file << "FRAME\n" << std::string(45 * 30 * 3, shade);
    }
  }
  const auto clip = Clip::prepare({.file = path, .ladder = {128_kbps}, .fps = 5, .width = 96});
  std::remove(path.c_str());
  ASSERT_TRUE(clip) << clip.error().message;
  ClipPlayer player{*clip};
  Decoder viewer;
  for (int index = 0; index < 40; ++index) {
    const Picture picture = *viewer.decode(*player.next_video(128_kbps, false));
    EXPECT_EQ(picture.size, (PictureSize{96, 64}));
    EXPECT_NEAR(*picture.planes[0], index % 2 == 0 ? 0x20 : 0x70, 3);
  }
}

TEST(Clip, NamesWhatIsWrong) {
  const auto refusal = [](const ClipSettings& settings) {
    return Clip::prepare(settings).error().message;
  };
  using testing::HasSubstr;
  EXPECT_THAT(refusal({"absent.mp4", default_ladder}), HasSubstr("absent.mp4: No such file"));
  EXPECT_THAT(refusal({source_file("package.json"), default_ladder}), HasSubstr("package.json"));
  EXPECT_THAT(refusal({.ladder = default_ladder, .fps = 0}), HasSubstr("frames a second"));
  EXPECT_THAT(refusal({}), HasSubstr("rate"));
}

}  // namespace
}  // namespace vskyconf

#include "media/record/recording.hpp"

#include <gmock/gmock.h>
#include <sys/resource.h>

#include <fstream>
#include <set>
#include <span>

#include "media/codec/av.hpp"
#include "media/codec/clip.hpp"
#include "media/record/file_name.hpp"
#include "media/record/opus.hpp"
#include "tests/support/test_camera.hpp"

namespace vskyconf {
namespace {

namespace fs = std::filesystem;
using testing::ElementsAre;
using testing::HasSubstr;

/// What a player gets from a file. Times are in milliseconds.
struct Played {
  explicit Played(const fs::path& path) {
    const av::Input file = std::move(*av::open_input(path));
    std::vector<av::Context> decoders;
    for (const AVStream* track : std::span{file->streams, file->nb_streams}) {
      decoders.push_back(av::make_context(avcodec_find_decoder(track->codecpar->codec_id)));
      avcodec_parameters_to_context(decoders.back().get(), track->codecpar);
      avcodec_open2(decoders.back().get(), nullptr, nullptr);
    }
    tracks = decoders.size();
    const av::RawFrame raw{av_frame_alloc()};
    for (av::Packet packet{av_packet_alloc()}; av_read_frame(file.get(), packet.get()) >= 0;
         av_packet_unref(packet.get())) {
      AVCodecContext* decoder = decoders[packet->stream_index].get();
      EXPECT_EQ(avcodec_send_packet(decoder, packet.get()), 0);
      EXPECT_EQ(avcodec_receive_frame(decoder, raw.get()), 0);
      if (raw->width > 0) {
        pictures.push_back(raw->pts);
        widths.insert(raw->width);
        continue;
      }
      // Sound is timed by counting samples, as a careless player would.
      if (packet->size > 3) {
        sounds.push_back(sound_length);
      }
      sound_length += raw->nb_samples / 48;
    }
  }

  std::size_t tracks = 0;
  std::vector<std::int64_t> pictures;
  std::vector<std::int64_t> sounds;
  std::int64_t sound_length = 0;
  std::set<int> widths;
};

struct Recorded : testing::Test {
  Recorded() {
    camera.format = {.rate = 128_kbps, .size = {96, 64}};
    camera.info.captured = CallTime{1h};
    EXPECT_TRUE(Recording::prepare_folder(folder));
  }
  ~Recorded() override { fs::remove_all(root); }

  Result<> send(Duration span, bool sound = true, bool picture = true) {
    for (; span > 0ms; span -= 40ms) {
      std::vector<FramePtr> frames;
      for (const Duration offset : {40ms, 60ms}) {
        const auto frame = microphone.next_audio();
        frame->captured = camera.info.captured + offset;
        frames.insert(frames.end(), sound ? 1 : 0, frame);
      }
      frames.insert(frames.end(), picture ? 1 : 0, camera.next(std::exchange(key, false)));
      for (const FramePtr& frame : frames) {
        if (auto written = recording.write(*frame); !written) {
          return written;
        }
      }
      key = recording.needs_keyframe();
    }
    return {};
  }

  Played play() {
    EXPECT_TRUE(recording.finish());
    return Played{recording.path()};
  }

  std::ptrdiff_t files() const { return std::distance(fs::directory_iterator{folder}, {}); }

  fs::path root = fs::path{testing::TempDir()} / ("recording-" + std::to_string(getpid()));
  fs::path folder = root / "a:b";
  Recording recording{folder, "room", "ana"};
  TestCamera camera;
  ClipPlayer microphone{*Clip::prepare({.ladder = {128_kbps}, .fps = 1, .width = 16})};
  bool key = false;
};

struct RecordedAs : Recorded, testing::WithParamInterface<Codec> {
  RecordedAs() { camera.format.codec = GetParam(); }
};

INSTANTIATE_TEST_SUITE_P(, RecordedAs, testing::Values(Codec::h264, Codec::vp8));

TEST_P(RecordedAs, EveryFramePlaysInStepThroughAChangeOfSizeAndStream) {
  ASSERT_TRUE(send(1s));
  camera.format.size = {160, 90};
  camera.info.stream = StreamId{2};
  ASSERT_TRUE(send(1s));
  const Played played = play();
  EXPECT_EQ(files(), 1);
  EXPECT_THAT(played.widths, ElementsAre(96, 160));
  ASSERT_EQ(played.pictures.size(), 50);
  ASSERT_EQ(played.sounds.size(), 100);
  EXPECT_EQ(played.pictures[49], 1960);
  EXPECT_EQ(played.sounds[98], 1960);
}

TEST_P(RecordedAs, VideoThatStartsLateJoinsTheSameFile) {
  ASSERT_TRUE(send(8s, true, false));
  ASSERT_TRUE(send(1s));
  const Played played = play();
  EXPECT_EQ(files(), 1);
  EXPECT_EQ(played.sounds.size(), 450);
  EXPECT_EQ(played.pictures.at(0), 8040);
}

TEST_P(RecordedAs, AFileThatIsNeverFinishedLacksUnderASecond) {
  for (int step = 1; step <= 10; ++step) {
    ASSERT_TRUE(send(280ms));
    if (step > 3) {
      const Played played{recording.path()};
      EXPECT_GT(played.pictures.back(), step * 280 - 1000);
      EXPECT_GT(played.sound_length, step * 280 - 1000);
    }
  }
}

TEST_F(Recorded, SomeoneWithNoCameraGetsSoundAlone) {
  ASSERT_TRUE(send(1s, true, false));
  const Played played = play();
  EXPECT_EQ(played.tracks, 1);
  EXPECT_EQ(played.sound_length, 1000);
}

TEST_F(Recorded, GapsInSoundBecomeSilence) {
  ASSERT_TRUE(send(3s, false));
  ASSERT_TRUE(send(40ms));
  ASSERT_TRUE(send(200ms, false));
  ASSERT_TRUE(send(40ms));
  EXPECT_THAT(play().sounds, ElementsAre(3000, 3020, 3240, 3260));
}

TEST_F(Recorded, SoundFollowsACaptureClockThatDriftsEitherWay) {
  for (const Duration drift : {2ms, -4ms}) {
    for (int step = 0; step < 100; ++step) {
      camera.info.captured += drift;
      ASSERT_TRUE(send(40ms));
    }
    const Played played{recording.path()};
    EXPECT_NEAR(played.sound_length, played.pictures.back() + 40, 90);
  }
}

TEST_F(Recorded, AJumpOfTheClockLeavesNoHole) {
  for (const Duration jump : {0h, 1000h, -2000h}) {
    camera.info.captured += jump;
    ASSERT_TRUE(send(1s));
  }
  const Played played = play();
  EXPECT_EQ(played.sound_length, 3000);
  EXPECT_EQ(played.pictures.back(), 2960);
}

TEST_F(Recorded, VideoAfterAGapWaitsForAKeyframe) {
  ASSERT_TRUE(send(80ms));
  ASSERT_TRUE(send(40ms, true, false));
  ASSERT_TRUE(send(120ms));
  EXPECT_THAT(play().pictures, ElementsAre(0, 40, 160, 200));
}

TEST_F(Recorded, AKeyframeOfJunkDoesNotEndIt) {
  ASSERT_TRUE(recording.write({{.key = true, .width = 64, .height = 64}, {0, 0, 1, 5, 9, 9, 9}}));
  EXPECT_TRUE(recording.needs_keyframe());
  ASSERT_TRUE(send(200ms));
  EXPECT_EQ(play().pictures.size(), 5);
}

TEST_F(Recorded, AChangeOfCodecStartsASecondFile) {
  ASSERT_TRUE(send(1s));
  const fs::path first = recording.path();
  camera.format.codec = Codec::vp8;
  ASSERT_TRUE(send(400ms));
  EXPECT_EQ(play().pictures.size(), 10);
  EXPECT_EQ(Played{first}.pictures.size(), 25);
}

TEST_F(Recorded, AFailedWriteEndsItWithOneErrorAndAFileThatPlays) {
  rlimit usual{};
  getrlimit(RLIMIT_FSIZE, &usual);
  const rlimit small{50'000, usual.rlim_max};
  setrlimit(RLIMIT_FSIZE, &small);
  const auto sent = send(10s);
  setrlimit(RLIMIT_FSIZE, &usual);
  ASSERT_FALSE(sent);
  EXPECT_THAT(sent.error().message, HasSubstr("File too large"));
  EXPECT_TRUE(send(1s));
  EXPECT_EQ(fs::file_size(recording.path()), 50'000);
  EXPECT_GT(play().pictures.size(), 25);
}

TEST_F(Recorded, NoNameLeavesTheFolderOrTakesAnotherFile) {
  const std::vector<std::string> names{
      "../../x", "/etc/x", "..", "", "a\\b", {"a\0/b", 4}, "ana", "ana", std::string(5000, '/'),
      "Zoë 李"};
  for (const std::string& name : names) {
    Recording other{folder, name, name};
    ASSERT_TRUE(other.write(*microphone.next_audio()));
    EXPECT_EQ(fs::canonical(other.path()).parent_path(), fs::canonical(folder));
  }
  EXPECT_EQ(files(), names.size());
}

TEST_F(Recorded, ALinkInTheFolderIsNotFollowed) {
  fs::create_symlink(root / "outside", folder / "x.mkv");
  EXPECT_EQ(*create_new_file(folder, "x", "mkv"), folder / "x-2.mkv");
  EXPECT_FALSE(fs::exists(root / "outside"));
}

TEST_F(Recorded, AFolderThatCannotBeMadeIsNamed) {
  std::ofstream{root / "file"} << "x";
  EXPECT_THAT(Recording::prepare_folder(root / "file/sub").error().message, HasSubstr("file/sub"));
}

TEST(RecordingName, KeepsAnyScriptAndIsCutBetweenCharacters) {
  EXPECT_EQ(recording_stem({}, "a/b", "Zoë 李"), "19700101T000000Z_a-b_Zoë-李");
  const std::string padding(63, 'x');
  EXPECT_EQ(recording_stem({}, "r", padding + "李"), "19700101T000000Z_r_" + padding);
}

TEST(OpusDuration, FollowsTheTableOfContents) {
  EXPECT_EQ(opus_duration({0x18}), 60ms);
  EXPECT_EQ(opus_duration({0x78}), 20ms);
  EXPECT_EQ(opus_duration({0x70}), 10ms);
  EXPECT_EQ(opus_duration({0x81}), 5ms);
  EXPECT_EQ(opus_duration({0xfb, 3}), 60ms);
  EXPECT_EQ(opus_duration({0xfb, 7}), 0ms);
  EXPECT_EQ(opus_duration({0xfb}), 0ms);
}

}  // namespace
}  // namespace vskyconf

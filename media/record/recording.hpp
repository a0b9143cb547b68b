#pragma once

#include <filesystem>
#include <optional>
#include <string>

#include "media/record/matroska_file.hpp"

namespace vskyconf {

/// One person's sound and picture in one Matroska file, as they were sent and timed by their
/// capture. Only a change of video codec starts a second file. Its calls block on the disk.
class Recording {
 public:
  /// Makes `folder` if need be, and checks that files can be made in it.
  static Result<> prepare_folder(const std::filesystem::path& folder);

  /// The file is made at the first frame. The room and name may hold anything.
  Recording(std::filesystem::path folder, std::string_view room, std::string_view name);
  Recording(const Recording&) = delete;
  Recording& operator=(const Recording&) = delete;
  ~Recording();

  /// Frames that would not play are left out. An error, such as a full disk, ends the recording:
  /// what was written stays, and later frames are ignored.
  Result<> write(const Frame& frame);

  /// Video is being left out until its next keyframe.
  bool needs_keyframe() const { return needs_keyframe_; }

  /// Empty before the first frame.
  const std::filesystem::path& path() const { return path_; }

  /// Completes the file. The destructor does so too, but cannot tell of an error.
  Result<> finish();

 private:
  /// What is known of the file being written. Times count from its start.
  struct Reel {
    MatroskaFile file;
    CallTime origin;
    std::optional<Codec> video_codec;
    Duration audio_end{};
    Duration video_end{};
  };

  Result<> write_audio(const Frame& frame);
  Result<> write_video(const Frame& frame);
  Result<> start_file(CallTime origin, const std::optional<VideoTrack>& video);
  Result<> add_video_track(const VideoTrack& video);
  Result<> fill_silence(Duration until);
  Duration time_of(const Frame& frame);

  std::filesystem::path folder_;
  std::string stem_;
  std::filesystem::path path_;
  std::optional<Reel> reel_;
  /// The last video frame written.
  std::optional<FrameInfo> last_video_;
  bool needs_keyframe_ = false;
  bool ended_ = false;
};

}  // namespace vskyconf

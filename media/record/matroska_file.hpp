#pragma once

#include <filesystem>
#include <memory>
#include <optional>

#include "media/codec/picture.hpp"
#include "messages/frame.hpp"
#include "messages/result.hpp"

struct AVFormatContext;
struct AVPacket;

namespace vskyconf {

struct VideoTrack {
  Codec codec = Codec::h264;
  PictureSize size;
  /// H.264's parameter sets are taken from it.
  Bytes keyframe;
};

/// A Matroska file with an Opus track and perhaps a video track. What is written reaches the
/// operating system within about half a second, and plays even if the file is never finished.
class MatroskaFile {
 public:
  /// Writes over `path`.
  static Result<MatroskaFile> open(const std::filesystem::path& path,
                                   const std::optional<VideoTrack>& video);

  /// Each track's times must rise.
  Result<> write_audio(const Bytes& data, Duration time);
  Result<> write_video(const Bytes& data, Duration time, bool key);

  /// Writes all of another such file's packets.
  Result<> copy_from(const std::filesystem::path& path);

  /// Adds the length and the index for seeking. Nothing may be written after.
  Result<> finish();

 private:
  struct Closer {
    void operator()(AVFormatContext* muxer) const;
  };

  Result<> write(AVPacket& packet, int track, Duration time, bool key);

  std::unique_ptr<AVFormatContext, Closer> muxer_;
};

}  // namespace vskyconf

#include "media/codec/video_file.hpp"

extern "C" {
#include <libswscale/swscale.h>
}

#include <optional>

#include "media/codec/av.hpp"
#include "media/codec/decoder.hpp"
#include "media/codec/scaling.hpp"
#include "media/support/owned.hpp"

namespace vskyconf {
namespace {

struct FileVideo {
  av::Input file;
  int index = 0;
  av::Context decoder;
};

Result<FileVideo> open_video(const std::string& path) {
  auto input = av::open_input(path);
  if (!input) {
    return input.error();
  }
  AVFormatContext* file = input->get();
  FileVideo track{std::move(*input)};
  avformat_find_stream_info(file, nullptr);
  const AVCodec* codec = nullptr;
  track.index = av_find_best_stream(file, AVMEDIA_TYPE_VIDEO, -1, -1, &codec, 0);
  if (track.index < 0) {
    return av::error(path + " has no video that ffmpeg can decode", track.index);
  }
  track.decoder = av::make_context(codec);
  avcodec_parameters_to_context(track.decoder.get(), file->streams[track.index]->codecpar);
  const int status = avcodec_open2(track.decoder.get(), nullptr, nullptr);
  if (status < 0) {
    return av::error("cannot decode " + path, status);
  }
  return track;
}

/// Null at the end of the file. Damaged packets are passed over, as a player would.
av::RawFrame next_raw_frame(FileVideo& track) {
  av::RawFrame raw{av_frame_alloc()};
  const av::Packet packet{av_packet_alloc()};
  bool drained = false;
  while (avcodec_receive_frame(track.decoder.get(), raw.get()) < 0) {
    if (drained) {
      return nullptr;
    }
    drained = av_read_frame(track.file.get(), packet.get()) < 0;
    if (drained || packet->stream_index == track.index) {
      avcodec_send_packet(track.decoder.get(), drained ? nullptr : packet.get());
    }
    av_packet_unref(packet.get());
  }
  return raw;
}

/// Converts pictures of any format to I420, all at the size that the first one takes.
class Reformatter {
 public:
  explicit Reformatter(int width) : width_{width} {}

  std::optional<Picture> operator()(const AVFrame& source) {
    if (size_.pixels() == 0) {
      const double height = 1.0 * width_ * source.height / source.width;
      if (width_ * height > Decoder::most_pixels) {
        return std::nullopt;
      }
      size_ = scaled_size({width_, static_cast<int>(height + 1)}, 1);
    }
    scaler_.reset(sws_getCachedContext(
        scaler_.release(), source.width, source.height, static_cast<AVPixelFormat>(source.format),
        size_.width, size_.height, AV_PIX_FMT_YUV420P, SWS_BICUBIC, nullptr, nullptr, nullptr));
    av::RawFrame target{av_frame_alloc()};
    if (!scaler_ || sws_scale_frame(scaler_.get(), target.get(), &source) < 0) {
      return std::nullopt;
    }
    return av::to_picture(std::move(target));
  }

 private:
  int width_;
  PictureSize size_;
  Owned<SwsContext, sws_freeContext> scaler_;
};

}  // namespace

Result<> read_video_file(const std::string& path, int width,
                         const std::function<bool(const Picture&)>& take) {
  auto track = open_video(path);
  if (!track) {
    return track.error();
  }
  av::RawFrame raw = next_raw_frame(*track);
  if (!raw) {
    return Error{path + " has no picture that ffmpeg can decode"};
  }
  Reformatter reformat{width};
  for (; raw; raw = next_raw_frame(*track)) {
    const auto picture = reformat(*raw);
    if (!picture) {
      return Error{"cannot scale the pictures of " + path};
    }
    if (!take(*picture)) {
      break;
    }
  }
  return {};
}

}  // namespace vskyconf

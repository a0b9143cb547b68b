#pragma once

extern "C" {
#include <libavcodec/avcodec.h>
#include <libavformat/avformat.h>
#include <libavutil/opt.h>
}

#include <memory>
#include <string>
#include <string_view>

#include "media/codec/picture.hpp"
#include "messages/frame.hpp"
#include "messages/result.hpp"

/// Owners for ffmpeg's handles. Only source files include this.
namespace vskyconf::av {

template <auto Release>
struct Releaser {
  void operator()(auto* handle) const { Release(&handle); }
};

using Context = std::unique_ptr<AVCodecContext, Releaser<avcodec_free_context>>;
using Input = std::unique_ptr<AVFormatContext, Releaser<avformat_close_input>>;
using Packet = std::unique_ptr<AVPacket, Releaser<av_packet_free>>;
using RawFrame = std::unique_ptr<AVFrame, Releaser<av_frame_free>>;

/// Stops ffmpeg from printing: its failures come back as errors instead.
void silence();

/// A context for one thread, not yet opened. Null when `codec` is.
Context make_context(const AVCodec* codec);

AVCodecID id_of(Codec codec);

/// Keeps a path with a colon from being taken for a network address.
std::string file_url(const std::string& path);

Result<Input> open_input(const std::string& path);

/// A packet that points into `data`, which must outlive it.
Packet borrow(const Bytes& data);

/// Takes over a frame in I420.
Picture to_picture(RawFrame frame);

/// `what`, then ffmpeg's words for `status`.
Error error(std::string_view what, int status);

}  // namespace vskyconf::av

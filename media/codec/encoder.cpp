#include "media/codec/encoder.hpp"

#include <algorithm>
#include <cmath>

#include "media/codec/av.hpp"
#include "media/codec/scaling.hpp"

namespace vskyconf {
namespace {

/// What x264 takes for "never", in frames.
constexpr int endless_gop = 1 << 30;
/// x264 is told of a new frame rate only when it is off by this share.
constexpr double rate_tolerance = 0.03;

void tune_x264(AVCodecContext& context) {
  av_opt_set(context.priv_data, "preset", "superfast", 0);
  av_opt_set(context.priv_data, "tune", "zerolatency", 0);
  av_opt_set(context.priv_data, "profile", "baseline", 0);
  av_opt_set(context.priv_data, "forced-idr", "1", 0);
  av_opt_set(context.priv_data, "sc_threshold", "0", 0);
  // At a call's rates these cost a seventh of the time, and gain 0.002 of SSIM.
  av_opt_set(context.priv_data, "x264-params", "partitions=none:psy=0:aq-mode=0:chroma-me=0", 0);
  // Finer steps than this spend bits on a still picture that nobody can see.
  context.qmin = 12;
}

void tune_vp8(AVCodecContext& context, Duration interval) {
  av_opt_set(context.priv_data, "deadline", "realtime", 0);
  av_opt_set(context.priv_data, "cpu-used", "-8", 0);
  av_opt_set(context.priv_data, "lag-in-frames", "0", 0);
  av_opt_set(context.priv_data, "max-intra-rate", "300", 0);
  // Equal bounds select a constant rate, and turn off keyframes at scene cuts.
  context.rc_min_rate = context.bit_rate;
  context.keyint_min = endless_gop;
  context.ticks_per_frame = static_cast<int>(interval.count());
}

/// Lends the picture's pixels to ffmpeg, which would copy them if the frame had no buffer.
av::RawFrame lend(const Picture& picture) {
  av::RawFrame raw{av_frame_alloc()};
  raw->format = AV_PIX_FMT_YUV420P;
  raw->width = picture.size.width;
  raw->height = picture.size.height;
  for (std::size_t plane = 0; plane < picture.planes.size(); ++plane) {
    raw->data[plane] = const_cast<std::uint8_t*>(picture.planes[plane]);
    raw->linesize[plane] = picture.strides[plane];
  }
  const auto keep = [](void*, std::uint8_t*) {};
  raw->buf[0] = av_buffer_create(raw->data[0], 0, keep, nullptr, AV_BUFFER_FLAG_READONLY);
  return raw;
}

/// x264 signs its first frame with 0.7 kB of SEI, as much as a whole frame of a low rung.
void drop_sei(Bytes& data) {
  constexpr std::array<std::uint8_t, 4> sei_start{0, 0, 1, 6};
  const auto sei = std::ranges::search(data, sei_start);
  const auto next = std::search(sei.end(), data.end(), sei_start.begin(), sei_start.end() - 1);
  data.erase(sei.begin(), next);
}

}  // namespace

struct Encoder::State {
  /// libvpx reads the frame rate from time stamps. x264 can do so only by holding a frame back, so
  /// it keeps the frame rate that it was opened with, and its bit rate is scaled instead.
  void spend(Duration interval) {
    time += interval;
    const double bit_rate = format.rate.value * 1000 * to_ms(interval) / to_ms(nominal_interval);
    const double change = bit_rate / static_cast<double>(context->bit_rate) - 1;
    if (format.codec == Codec::h264 && std::abs(change) > rate_tolerance) {
      // ffmpeg compares in whole kbit/s, and x264 takes zero for no limit.
      context->bit_rate = 1000 * std::max(1L, std::lround(bit_rate / 1000));
      context->rc_max_rate = context->bit_rate;
    }
  }

  EncoderFormat format;
  av::Context context;
  Duration nominal_interval{};
  Duration time{};
};

Result<Encoder> Encoder::open(const EncoderFormat& format, Duration interval, Duration backlog) {
  const std::string name = format.codec == Codec::h264 ? "libx264" : "libvpx";
  av::Context context = av::make_context(avcodec_find_encoder_by_name(name.c_str()));
  if (!context) {
    return Error{"this ffmpeg lacks the encoder " + name};
  }
  context->width = format.size.width;
  context->height = format.size.height;
  context->pix_fmt = AV_PIX_FMT_YUV420P;
  context->color_range = format.full_range ? AVCOL_RANGE_JPEG : AVCOL_RANGE_MPEG;
  context->time_base = {1, Duration::period::den};
  context->framerate = {Duration::period::den, static_cast<int>(interval.count())};
  context->gop_size = endless_gop;
  context->bit_rate = std::int64_t{format.rate.value} * 1000;
  context->rc_max_rate = context->bit_rate;
  context->rc_buffer_size = static_cast<int>(format.rate.bytes_in(burst) * 8);
  const Duration room = std::max(burst * 3 / 4 - backlog, burst / 8);
  context->rc_initial_buffer_occupancy = static_cast<int>(format.rate.bytes_in(room) * 8);
  if (format.codec == Codec::h264) {
    tune_x264(*context);
  } else {
    tune_vp8(*context, interval);
  }
  if (const int status = avcodec_open2(context.get(), nullptr, nullptr); status < 0) {
    return av::error("cannot open " + name, status);
  }
  return Encoder{std::make_unique<State>(State{format, std::move(context), interval})};
}

Encoder::Encoder(std::unique_ptr<State> state) : state_{std::move(state)} {}
Encoder::Encoder(Encoder&&) noexcept = default;
Encoder& Encoder::operator=(Encoder&&) noexcept = default;
Encoder::~Encoder() = default;

const EncoderFormat& Encoder::format() const {
  return state_->format;
}

Result<Frame> Encoder::encode(const Picture& picture, Duration interval, bool key,
                              const FrameInfo& info) {
  const bool first = state_->time == Duration{};
  const Picture fitted = resized(picture, format().size);
  const av::RawFrame raw = lend(fitted);
  raw->pict_type = key ? AV_PICTURE_TYPE_I : AV_PICTURE_TYPE_NONE;
  raw->pts = state_->time.count();
  state_->spend(interval);

  const av::Packet packet{av_packet_alloc()};
  int status = avcodec_send_frame(state_->context.get(), raw.get());
  if (status >= 0) {
    status = avcodec_receive_packet(state_->context.get(), packet.get());
  }
  if (status < 0) {
    return av::error("cannot encode the picture", status);
  }
  Frame frame{info, {packet->data, packet->data + packet->size}};
  if (first && format().codec == Codec::h264) {
    drop_sei(frame.data);
  }
  frame.codec = format().codec;
  frame.key = (packet->flags & AV_PKT_FLAG_KEY) != 0;
  frame.rung = format().rate;
  frame.width = static_cast<std::uint16_t>(fitted.size.width);
  frame.height = static_cast<std::uint16_t>(fitted.size.height);
  frame.size = static_cast<std::uint32_t>(frame.data.size());
  return frame;
}

}  // namespace vskyconf

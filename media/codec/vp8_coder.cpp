#include "media/codec/av.hpp"
#include "media/codec/coder.hpp"

namespace vskyconf {
namespace {

/// Stands for "never", in frames.
constexpr int endless_gop = 1 << 30;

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

class Vp8Coder final : public Coder {
 public:
  explicit Vp8Coder(av::Context context) : context_{std::move(context)} {}

  Result<Coded> encode(const Picture& picture, Duration interval, bool key) override {
    const av::RawFrame raw = lend(picture);
    raw->pict_type = key ? AV_PICTURE_TYPE_I : AV_PICTURE_TYPE_NONE;
    // libvpx reads the frame rate from time stamps.
    raw->pts = time_.count();
    time_ += interval;

    const av::Packet packet{av_packet_alloc()};
    int status = avcodec_send_frame(context_.get(), raw.get());
    if (status >= 0) {
      status = avcodec_receive_packet(context_.get(), packet.get());
    }
    if (status < 0) {
      return av::error("cannot encode the picture", status);
    }
    return Coded{{packet->data, packet->data + packet->size},
                 (packet->flags & AV_PKT_FLAG_KEY) != 0};
  }

 private:
  av::Context context_;
  Duration time_{};
};

}  // namespace

Result<std::unique_ptr<Coder>> open_vp8_coder(const EncoderFormat& format, Duration interval,
                                              Duration backlog) {
  av::Context context = av::make_context(avcodec_find_encoder_by_name("libvpx"));
  if (!context) {
    return Error{"this ffmpeg lacks the encoder libvpx"};
  }
  context->width = format.size.width;
  context->height = format.size.height;
  context->pix_fmt = AV_PIX_FMT_YUV420P;
  context->color_range = format.full_range ? AVCOL_RANGE_JPEG : AVCOL_RANGE_MPEG;
  context->time_base = {1, Duration::period::den};
  context->framerate = {Duration::period::den, static_cast<int>(interval.count())};
  context->ticks_per_frame = static_cast<int>(interval.count());
  // Equal bounds select a constant rate, and turn off keyframes at scene cuts.
  context->bit_rate = std::int64_t{format.rate.value} * 1000;
  context->rc_min_rate = context->rc_max_rate = context->bit_rate;
  context->keyint_min = context->gop_size = endless_gop;
  context->rc_buffer_size = static_cast<int>(format.rate.bytes_in(Encoder::burst) * 8);
  context->rc_initial_buffer_occupancy =
      static_cast<int>(format.rate.bytes_in(opening_room(backlog)) * 8);
  av_opt_set(context->priv_data, "deadline", "realtime", 0);
  av_opt_set(context->priv_data, "cpu-used", "-8", 0);
  av_opt_set(context->priv_data, "lag-in-frames", "0", 0);
  av_opt_set(context->priv_data, "max-intra-rate", "300", 0);
  if (const int status = avcodec_open2(context.get(), nullptr, nullptr); status < 0) {
    return av::error("cannot open libvpx", status);
  }
  return std::unique_ptr<Coder>{std::make_unique<Vp8Coder>(std::move(context))};
}

}  // namespace vskyconf

#include "media/rtp/payload.hpp"

#include "media/rtp/h264.hpp"

namespace vskyconf::rtp {
namespace {

constexpr std::uint8_t first_fragment_bit = 0x80;
constexpr std::uint8_t last_fragment_bit = 0x40;
constexpr std::uint8_t importance_bits = 0xe0;
constexpr std::uint8_t vp8_start_bit = 0x10;
constexpr std::uint8_t vp8_delta_bit = 0x01;

/// Adds `bytes` in even parts, each behind the prefix of `model`.
void split_evenly(View bytes, Fragment model, std::vector<Fragment>& fragments) {
  const std::size_t room = max_payload_bytes - model.prefix_size;
  for (std::size_t parts = (bytes.size() + room - 1) / room; parts > 0; --parts) {
    model.body = bytes.first((bytes.size() + parts - 1) / parts);
    bytes = bytes.subspan(model.body.size());
    fragments.push_back(model);
  }
}

void cut_h264(View rest, std::vector<Fragment>& fragments) {
  for (View unit = h264::take_unit(rest); !unit.empty(); unit = h264::take_unit(rest)) {
    const std::uint8_t type = h264::type_of(unit[0]);
    if (type == h264::delimiter || type == h264::filler) {
      continue;
    }
    if (unit.size() <= max_payload_bytes) {
      fragments.push_back({.body = unit});
      continue;
    }
    const std::size_t first = fragments.size();
    const auto indicator = static_cast<std::uint8_t>((unit[0] & importance_bits) | h264::fragment);
    split_evenly(unit.subspan(1), {{indicator, type}, 2}, fragments);
    fragments[first].prefix[1] |= first_fragment_bit;
    fragments.back().prefix[1] |= last_fragment_bit;
  }
}

/// Frames carry no picture id, so receivers go by sequence number and any stream can follow any.
void cut_vp8(View bytes, std::vector<Fragment>& fragments) {
  split_evenly(bytes, {.prefix_size = 1}, fragments);
  if (!fragments.empty()) {
    fragments.front().prefix[0] = vp8_start_bit;
  }
}

/// What follows the payload descriptor. Empty if that is cut short.
View vp8_body(View payload) {
  const auto byte = [&](std::size_t at) { return at < payload.size() ? payload[at] : 0; };
  std::size_t size = 1;
  if ((byte(0) & 0x80) != 0) {
    const int present = byte(size++);
    if ((present & 0x80) != 0) {  // a picture id of 7 or 15 bits
      size += (byte(size) & 0x80) != 0 ? 2 : 1;
    }
    size += (present & 0x40) != 0 ? 1 : 0;  // the base layer's index
    size += (present & 0x30) != 0 ? 1 : 0;  // the layer and key index
  }
  return payload.subspan(std::min(size, payload.size()));
}

Opening vp8_opening(View payload) {
  constexpr std::uint8_t partition_bits = 0x07;
  const View body = vp8_body(payload);
  if (body.empty() || (payload[0] & (vp8_start_bit | partition_bits)) != vp8_start_bit) {
    return Opening::none;
  }
  return (body[0] & vp8_delta_bit) != 0 ? Opening::frame : Opening::keyframe;
}

Opening h264_opening(View payload) {
  const std::uint8_t packet_type = h264::type_of(payload[0]);
  const std::size_t at = packet_type == h264::aggregate ? 3 : packet_type == h264::fragment ? 1 : 0;
  if (at >= payload.size() ||
      (packet_type == h264::fragment && (payload[1] & first_fragment_bit) == 0)) {
    return Opening::none;
  }
  const std::uint8_t type = h264::type_of(payload[at]);
  if (type > h264::idr_slice) {
    return type == h264::sequence_parameters ? Opening::keyframe : Opening::frame;
  }
  // A picture's first slice starts at macroblock zero, which is coded as a single set bit.
  return at + 1 < payload.size() && (payload[at + 1] & 0x80) != 0 ? Opening::frame : Opening::none;
}

bool append_aggregate(View units, Bytes& frame) {
  while (units.size() > 2) {
    const std::size_t size = number_at(units, 0, 2);
    if (2 + size > units.size()) {
      return false;
    }
    h264::append_unit(frame, units.subspan(2, size));
    units = units.subspan(2 + size);
  }
  return units.empty();
}

bool append_h264(View payload, Bytes& frame) {
  const std::uint8_t type = h264::type_of(payload[0]);
  if (type < h264::aggregate) {
    h264::append_unit(frame, payload);
    return true;
  }
  if (type == h264::aggregate) {
    return append_aggregate(payload.subspan(1), frame);
  }
  if (type != h264::fragment || payload.size() < 2) {
    return false;
  }
  if ((payload[1] & first_fragment_bit) != 0) {
    const std::uint8_t header = (payload[0] & importance_bits) | h264::type_of(payload[1]);
    h264::append_unit(frame, {&header, 1});
  }
  frame.insert(frame.end(), payload.begin() + 2, payload.end());
  return true;
}

}  // namespace

Packetised::Packetised(FramePtr whole) : frame{std::move(whole)} {
  constexpr std::size_t parameter_sets = 2;
  fragments.reserve(frame->data.size() / max_payload_bytes + 1 + parameter_sets);
  if (frame->codec == Codec::h264) {
    cut_h264(frame->data, fragments);
  } else {
    cut_vp8(frame->data, fragments);
  }
}

PacketisedPtr Packetiser::operator()(const FramePtr& frame) {
  PacketisedPtr& cached = recent_[std::hash<FramePtr>{}(frame) % recent_.size()];
  if (!cached || cached->frame != frame) {
    cached = std::make_shared<const Packetised>(frame);
  }
  return cached;
}

Opening opening_of(Codec codec, View payload) {
  if (payload.empty()) {
    return Opening::none;
  }
  return codec == Codec::h264 ? h264_opening(payload) : vp8_opening(payload);
}

bool append_payload(Codec codec, View payload, Bytes& frame) {
  if (codec == Codec::h264) {
    return !payload.empty() && append_h264(payload, frame);
  }
  const View body = vp8_body(payload);
  frame.insert(frame.end(), body.begin(), body.end());
  return !body.empty();
}

bool describe_vp8(Frame& frame) {
  constexpr std::uint32_t keyframe_code = 0x9d012a;
  const View bytes = frame.data;
  if (bytes.empty() || (bytes[0] & vp8_delta_bit) != 0) {
    return !bytes.empty();
  }
  if (bytes.size() < 10 || number_at(bytes, 3, 3) != keyframe_code) {
    return false;
  }
  frame.key = true;
  frame.width = (bytes[6] | bytes[7] << 8) & 0x3fff;
  frame.height = (bytes[8] | bytes[9] << 8) & 0x3fff;
  return frame.width > 0 && frame.height > 0;
}

}  // namespace vskyconf::rtp

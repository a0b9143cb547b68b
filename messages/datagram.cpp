#include "messages/datagram.hpp"

#include "messages/serial.hpp"

namespace vskyconf {
namespace {

enum class DatagramKind : std::uint8_t { feedback, piece, padding };

/// A thousand years: beyond any clock, and small enough that sums of a few do not overflow.
constexpr Duration longest_time{std::int64_t{1} << 55};
/// No link is slower than this, and nothing that is derived from such a figure overflows.
constexpr Duration longest_delay = 1h;

bool plausible(Duration time) {
  return time >= -longest_time && time <= longest_time;
}

bool plausible_delay(Duration delay) {
  return delay >= Duration{} && delay <= longest_delay;
}

bool plausible(Kbps rate) {
  return rate >= Kbps{} && rate <= Kbps::unlimited();
}

bool plausible(const Timing& timing) {
  return plausible(timing.floor) && plausible_delay(timing.excess) &&
         plausible_delay(timing.jitter) && plausible_delay(timing.tail);
}

bool plausible(const Feedback& feedback) {
  const Reception& heard = feedback.heard;
  return (!heard.timing || plausible(*heard.timing)) && heard.loss >= 0 && heard.loss <= 1 &&
         plausible(heard.capacity) && plausible(heard.probe) &&
         feedback.missing.size() <= max_missing;
}

bool plausible(const FrameInfo& frame) {
  return frame.codec <= Codec::vp8 && plausible(frame.captured.time_since_epoch()) &&
         plausible(frame.first_mile) && plausible(frame.rung) && frame.size <= max_frame_bytes;
}

bool plausible(const Shipment& shipment) {
  const std::uint32_t size = shipment.parcel.frame->size;
  return plausible(*shipment.parcel.frame) && shipment.parcel.recipients.size() <= max_recipients &&
         shipment.piece_bytes >= std::clamp<std::size_t>(size, 1, min_piece_bytes) &&
         shipment.piece_bytes <= max_piece_bytes;
}

void write_piece(serial::Writer& out, const Piece& piece) {
  const Shipment& shipment = *piece.shipment;
  const FrameInfo& frame = *shipment.parcel.frame;
  out(shipment.number, piece.index, shipment.piece_bytes, shipment.repeats, shipment.fps,
      shipment.modelled, shipment.parcel.call, frame, shipment.parcel.recipients);
  if (shipment.modelled) {
    out.write(Bytes(shipment.bytes_of(piece.index)).data(), shipment.bytes_of(piece.index));
  } else {
    out.write(piece.payload().data(), piece.payload().size());
  }
}

bool read_piece(serial::Reader& in, Piece& piece) {
  auto shipment = std::make_shared<Shipment>();
  auto frame = std::make_shared<Frame>();
  in(shipment->number, piece.index, shipment->piece_bytes, shipment->repeats, shipment->fps,
     shipment->modelled, shipment->parcel.call, static_cast<FrameInfo&>(*frame),
     shipment->parcel.recipients);
  shipment->parcel.frame = std::move(frame);
  if (!plausible(*shipment) || piece.index >= shipment->pieces() + max_parity ||
      in.left() != shipment->bytes_of(piece.index)) {
    return false;
  }
  if (!shipment->modelled) {
    piece.data.resize(in.left());
    in.read(piece.data.data(), piece.data.size());
  }
  piece.shipment = std::move(shipment);
  return true;
}

bool read_body(serial::Reader& in, DatagramKind kind, Datagram& datagram) {
  switch (kind) {
    case DatagramKind::feedback:
      in(std::get<Feedback>(datagram.body));
      return in.left() == 0 && plausible(std::get<Feedback>(datagram.body));
    case DatagramKind::piece:
      return read_piece(in, datagram.body.emplace<Piece>());
    case DatagramKind::padding:
      datagram.body = Padding{static_cast<std::uint16_t>(in.left())};
      return in.left() <= max_piece_bytes;
  }
  return false;
}

}  // namespace

std::size_t Shipment::pieces() const {
  const std::size_t size = parcel.frame->size;
  return repeats > 0 || size <= piece_bytes ? 1 : (size + piece_bytes - 1) / piece_bytes;
}

std::size_t Shipment::bytes_of(std::size_t index) const {
  if (repeats > 0) {
    return 0;
  }
  const std::size_t size = parcel.frame->size;
  const std::size_t start = index * piece_bytes;
  return std::min<std::size_t>(piece_bytes, start < size ? size - start : size);
}

std::span<const std::uint8_t> Piece::payload() const {
  const Bytes& whole = shipment->parcel.frame->data;
  if (!data.empty() || whole.empty() || shipment->repeats > 0) {
    return data;
  }
  // Parity over a single piece is that piece again.
  const std::size_t start = shipment->pieces() == 1 ? 0 : index * shipment->piece_bytes;
  return std::span{whole}.subspan(start, shipment->bytes_of(index));
}

std::size_t charged_bytes(const Datagram& datagram) {
  if (const auto* piece = std::get_if<Piece>(&datagram.body)) {
    const Shipment& shipment = *piece->shipment;
    return shipment.parcel.frame->is_audio() ? 0 : shipment.bytes_of(piece->index);
  }
  const auto* padding = std::get_if<Padding>(&datagram.body);
  return padding != nullptr ? padding->bytes : 0;
}

void encode_datagram(const Datagram& datagram, Bytes& out) {
  serial::Writer writer{out};
  const auto kind = static_cast<DatagramKind>(datagram.body.index());
  writer(datagram_version, kind, datagram.epoch, datagram.number, datagram.sent, datagram.charged);
  if (const auto* piece = std::get_if<Piece>(&datagram.body)) {
    write_piece(writer, *piece);
  } else if (const auto* feedback = std::get_if<Feedback>(&datagram.body)) {
    writer(*feedback);
  } else {
    out.resize(out.size() + charged_bytes(datagram));
  }
}

DatagramPtr decode_datagram(std::span<const std::uint8_t> bytes) {
  if (bytes.empty() || bytes.size() > max_encoded_datagram || bytes.front() != datagram_version) {
    return nullptr;
  }
  try {
    serial::Reader reader{bytes.subspan(1)};
    auto datagram = std::make_shared<Datagram>();
    DatagramKind kind{};
    reader(kind, datagram->epoch, datagram->number, datagram->sent, datagram->charged);
    const bool good =
        plausible(datagram->sent.time_since_epoch()) && read_body(reader, kind, *datagram);
    return good ? datagram : nullptr;
  } catch (const cereal::Exception&) {
    return nullptr;
  }
}

}  // namespace vskyconf

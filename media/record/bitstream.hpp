#pragma once

#include "messages/frame.hpp"

/// The little that a recording reads in, and adds to, frames that it does not decode.
namespace vskyconf {

/// How long an Opus packet plays (RFC 6716, section 3.1). Zero when it is malformed.
Duration opus_duration(const Bytes& packet);

/// An Opus packet of 20 ms of silence.
const Bytes& opus_silence();

/// An H.264 frame with a display orientation message, by which players turn it upright.
Bytes with_orientation(const Bytes& frame, Rotation rotation);

}  // namespace vskyconf

#pragma once

#include "messages/units.hpp"

namespace vskyconf {

/// How long an Opus packet plays (RFC 6716, section 3.1). Zero when it is malformed.
Duration opus_duration(const Bytes& packet);

/// An Opus packet of 20 ms of silence.
const Bytes& opus_silence();

}  // namespace vskyconf

#pragma once

#include <memory>

#include "media/codec/codec_bank.hpp"

namespace vskyconf {

/// Real decoders and encoders, on one low-priority thread for each core. It times a few frames
/// before it returns, so that `cost()` holds from the start. Destroying it drops waiting work.
std::shared_ptr<CodecBank> make_codec_bank(Ladder ladder);

}  // namespace vskyconf

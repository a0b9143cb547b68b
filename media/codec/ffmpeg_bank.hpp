#pragma once

#include <memory>

#include "media/codec/codec_bank.hpp"

namespace vskyconf {

/// The cores that this process may run on, which a container can limit.
unsigned usable_cores();

/// Real decoders and encoders, on low-priority threads. It times a few frames
/// before it returns, so that `cost()` holds from the start. Destroying it drops waiting work.
std::shared_ptr<CodecBank> make_codec_bank(Ladder ladder, unsigned workers = usable_cores());

}  // namespace vskyconf

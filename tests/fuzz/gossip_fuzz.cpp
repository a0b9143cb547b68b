// A routing letter: what decodes must encode to the same length, and decode again.
// Sources: messages/gossip.cpp

#include <cassert>

#include "messages/gossip.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace vskyconf;
  if (const auto bulletin = decode_bulletin({data, size})) {
    const Bytes again = encode_bulletin(*bulletin);
    assert(again.size() == size && decode_bulletin(again));
  }
  return 0;
}

#pragma once

#include <cstddef>

namespace vskyconf {

/// Starts to load memory that is about to be used. What a node keeps for one flow or link has left
/// the caches by the next frame, and its lines load far sooner together than one after another.
/// Any address will do, as nothing is read from it.
inline void prefetch(const void* start, std::size_t bytes) {
  constexpr std::size_t cache_line = 64;
  for (std::size_t offset = 0; offset < bytes; offset += cache_line) {
    __builtin_prefetch(static_cast<const char*>(start) + offset);
  }
}

template <class Object>
void prefetch(const Object* object) {
  prefetch(object, sizeof(Object));
}

}  // namespace vskyconf

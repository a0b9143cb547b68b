#pragma once

#include <memory>

namespace vskyconf {

template <auto Free>
struct FreedBy {
  void operator()(auto* handle) const { Free(handle); }
};

/// A C library's handle, and the function that frees it.
template <class Handle, auto Free>
using Owned = std::unique_ptr<Handle, FreedBy<Free>>;

}  // namespace vskyconf

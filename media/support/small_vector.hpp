#pragma once

#include <boost/container/small_vector.hpp>

namespace vskyconf {

/// A vector whose first `usual` items lie inside its owner, and so are loaded with it.
template <class Item, std::size_t usual>
using SmallVector = boost::container::small_vector<Item, usual>;

}  // namespace vskyconf

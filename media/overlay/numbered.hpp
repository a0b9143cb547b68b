#pragma once

#include <cstdint>
#include <utility>
#include <vector>

namespace vskyconf {

/// A queue of items under consecutive numbers, which wrap. Unlike a deque it takes no memory while
/// it has never been used, and allocates only to grow.
template <class Item>
class Numbered {
 public:
  std::uint32_t first() const { return first_; }
  /// The number that the next item gets.
  std::uint32_t next() const { return first_ + size_; }
  std::size_t size() const { return size_; }
  bool empty() const { return size_ == 0; }

  Item& operator[](std::uint32_t number) { return ring_[number & (ring_.size() - 1)]; }
  Item& front() { return (*this)[first_]; }
  /// Null when there is none.
  Item* find(std::uint32_t number) { return number - first_ < size_ ? &(*this)[number] : nullptr; }

  Item& push(Item item) {
    if (size_ == ring_.size()) {
      std::vector<Item> larger(ring_.empty() ? 4 : 2 * ring_.size());
      for (std::uint32_t number = first_; number != next(); ++number) {
        larger[number & (larger.size() - 1)] = std::move((*this)[number]);
      }
      ring_ = std::move(larger);
    }
    return (*this)[first_ + size_++] = std::move(item);
  }

  void pop() {
    (*this)[first_++] = Item{};
    --size_;
  }

  /// Empties the queue, and numbers its next item.
  void restart(std::uint32_t next) {
    ring_.clear();
    first_ = next;
    size_ = 0;
  }

 private:
  /// Its size is a power of two.
  std::vector<Item> ring_;
  std::uint32_t first_ = 0;
  std::uint32_t size_ = 0;
};

}  // namespace vskyconf

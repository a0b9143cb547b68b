#pragma once

#include <string>
#include <utility>
#include <variant>

namespace vskyconf {

/// Why some input was refused, in words for the person who gave it.
struct Error {
  std::string message;
};

/// A value, or the error that took its place. `Result<>` is plain success or an error.
template <class T = std::monostate>
class [[nodiscard]] Result {
 public:
  Result() = default;
  Result(T value) : state_{std::move(value)} {}
  Result(Error error) : state_{std::move(error)} {}

  explicit operator bool() const { return state_.index() == 0; }
  T& operator*() { return std::get<0>(state_); }
  const T& operator*() const { return std::get<0>(state_); }
  T* operator->() { return &**this; }
  const T* operator->() const { return &**this; }
  const Error& error() const { return std::get<1>(state_); }

 private:
  std::variant<T, Error> state_;
};

}  // namespace vskyconf

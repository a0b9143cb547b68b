#include "apps/settings/value.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <limits>

namespace vskyconf {
namespace {

template <class Number>
std::optional<Number> whole_text_as(std::string_view word) {
  Number value{};
  const char* const end = word.data() + word.size();
  const auto [stop, error] = std::from_chars(word.data(), end, value);
  return error == std::errc{} && stop == end ? std::optional{value} : std::nullopt;
}

/// A whole number may be written as 400.0.
template <class Number>
std::optional<Number> number_in(std::string_view word) {
  const auto real = whole_text_as<double>(word);
  if (!real || !std::isfinite(*real)) {
    return std::nullopt;
  }
  if (const auto exact = whole_text_as<Number>(word)) {
    return exact;
  }
  const bool fits = std::abs(*real) <= std::numeric_limits<int>::max();
  return fits && std::trunc(*real) == *real ? std::optional{static_cast<Number>(*real)}
                                            : std::nullopt;
}

template <class Number>
Result<> store_word(const Flag& flag, const std::string& word, Number& target) {
  const char* const kind = std::is_integral_v<Number> ? "a whole number" : "a number";
  const auto value = number_in<Number>(word);
  if (flag.range && (!value || *value < flag.range->first || *value > flag.range->second)) {
    return Error{fmt::format("{} from {} to {}", kind, flag.range->first, flag.range->second)};
  }
  if (!value) {
    return Error{kind};
  }
  target = *value;
  return {};
}

Result<> store_word(const Flag& /*flag*/, const std::string& word, bool& target) {
  if (word != "true" && word != "false" && word != "1" && word != "0") {
    return Error{"true or false"};
  }
  target = word == "true" || word == "1";
  return {};
}

Result<> store_word(const Flag& flag, const std::string& word, std::string& target) {
  if (!flag.choices.empty() && std::ranges::count(flag.choices, word) == 0) {
    return Error{fmt::format("one of {}", fmt::join(flag.choices, ", "))};
  }
  target = word;
  return {};
}

template <class Number>
Result<> store_word(const Flag& flag, const std::string& word, std::optional<Number>& target) {
  return store_word(flag, word, target.emplace());
}

Result<> store_word(const Flag& flag, const std::string& word, std::vector<std::string>& target) {
  return store_word(flag, word, target.emplace_back());
}

struct ValueShower {
  std::string operator()(bool* /*value*/) const { return {}; }
  std::string operator()(std::vector<std::string>* words) const {
    return fmt::format("{}", fmt::join(*words, ","));
  }
  template <class Number>
  std::string operator()(std::optional<Number>* value) const {
    return *value ? fmt::format("{}", **value) : "";
  }
  std::string operator()(auto* value) const { return fmt::format("{}", *value); }
};

}  // namespace

bool is_list(const Flag& flag) {
  return std::holds_alternative<std::vector<std::string>*>(flag.target);
}

Result<> assign(const Flag& flag, const GivenValue& given) {
  if (is_list(flag)) {
    std::get<std::vector<std::string>*>(flag.target)->clear();
  } else if (given.words.size() != 1) {
    return Error{fmt::format("{} takes one value, not {}", given.origin, given.words.size())};
  }
  for (const std::string& word : given.words) {
    const auto stored =
        std::visit([&](auto* target) { return store_word(flag, word, *target); }, flag.target);
    if (!stored) {
      return Error{
          fmt::format("{} must be {}, not \"{}\"", given.origin, stored.error().message, word)};
    }
  }
  return {};
}

std::string shown_value(const Flag& flag) {
  return std::visit(ValueShower{}, flag.target);
}

std::string settings_key(const Flag& flag) {
  std::string key = flag.name.substr(flag.name.find_first_not_of('-'));
  std::ranges::replace(key, '-', '_');
  return key;
}

std::string environment_name(const Flag& flag) {
  std::string name = "VSKYCONF_" + settings_key(flag);
  std::ranges::transform(name, name.begin(), [](unsigned char c) { return std::toupper(c); });
  return name;
}

}  // namespace vskyconf

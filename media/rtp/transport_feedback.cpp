#include "media/rtp/transport_feedback.hpp"

#include <array>

namespace vskyconf::rtp {
namespace {

constexpr Duration delta_unit = 250us;
constexpr Duration reference_unit = 64ms;
/// Keeps a message within `max_body_bytes` even if every delta takes two bytes.
constexpr std::size_t packets_per_message = 420;
/// A longer run of sequence numbers is a restart, not loss.
constexpr std::int64_t longest_run = 8192;
/// A packet that is overtaken by up to this many is reported again, as received after all.
constexpr std::size_t reorder_memory = 64;
constexpr std::size_t symbols_per_chunk = 7;

/// A packet's symbol is also the number of bytes that its delta takes.
std::size_t symbol_for(std::optional<std::int16_t> delta) {
  if (!delta) {
    return 0;
  }
  return *delta >= 0 && *delta <= 0xff ? 1 : 2;
}

void expand_chunk(std::uint32_t chunk, std::vector<std::uint8_t>& symbols) {
  if ((chunk & 0x8000) == 0) {
    symbols.insert(symbols.end(), chunk & 0x1fff, chunk >> 13);
    return;
  }
  const int width = (chunk & 0x4000) != 0 ? 2 : 1;
  for (int shift = 14 - width; shift >= 0; shift -= width) {
    symbols.push_back(chunk >> shift & ((1 << width) - 1));
  }
}

}  // namespace

void ArrivalLog::record(Instant now, std::uint16_t sequence) {
  const std::int64_t number = unwrap_(sequence);
  if (arrivals_.empty() || std::abs(number - first_) > longest_run) {
    arrivals_.clear();
    reported_ = 0;
    first_ = number;
  }
  if (number < first_) {
    return;
  }
  const auto index = static_cast<std::size_t>(number - first_);
  arrivals_.resize(std::max(arrivals_.size(), index + 1));
  if (!arrivals_[index]) {
    arrivals_[index] = now;
    reported_ = std::min(reported_, index);
  }
}

void ArrivalLog::write(Writer& out) {
  const auto news = std::span{arrivals_}.subspan(reported_);
  const std::size_t count = std::min(news.size(), packets_per_message);
  // The log always ends with a packet that came.
  const Instant earliest =
      std::ranges::find_if(news, &std::optional<Instant>::has_value)->value_or(Instant{});
  const std::int64_t reference = earliest.time_since_epoch() / reference_unit;

  std::array<std::optional<std::int16_t>, packets_per_message> deltas{};
  Instant clock{reference * reference_unit};
  for (std::size_t i = 0; i < count; ++i) {
    if (const auto arrived = news[i]) {
      const auto delta = std::clamp<std::int64_t>((*arrived - clock) / delta_unit, -0x8000, 0x7fff);
      deltas[i] = static_cast<std::int16_t>(delta);
      clock += delta * delta_unit;
    }
  }

  out.put(first_ + reported_, 2);
  out.put(count, 2);
  out.put(reference, 3);
  out.put(messages_++, 1);
  for (std::size_t i = 0; i < count; i += symbols_per_chunk) {
    std::uint32_t chunk = 0b11;
    for (std::size_t j = i; j < i + symbols_per_chunk; ++j) {
      chunk = chunk << 2 | symbol_for(deltas[j]);
    }
    out.put(chunk, 2);
  }
  for (std::size_t i = 0; i < count; ++i) {
    out.put(deltas[i].value_or(0), symbol_for(deltas[i]));
  }

  reported_ += count;
  const std::size_t forgotten = reported_ - std::min(reported_, reorder_memory);
  arrivals_.erase(arrivals_.begin(), arrivals_.begin() + static_cast<std::ptrdiff_t>(forgotten));
  first_ += static_cast<std::int64_t>(forgotten);
  reported_ -= forgotten;
}

std::span<const PacketFate> FeedbackReader::read(View body) {
  if (body.size() < 8 || number_at(body, 2, 2) > longest_run) {
    return {};
  }
  const std::size_t count = number_at(body, 2, 2);
  std::size_t at = 8;
  for (symbols_.clear(); symbols_.size() < count; at += 2) {
    if (at + 2 > body.size()) {
      return {};
    }
    expand_chunk(number_at(body, at, 2), symbols_);
  }

  auto sequence = static_cast<std::uint16_t>(number_at(body, 0, 2));
  Duration clock = unwrap_(number_at(body, 4, 3)) * reference_unit;
  fates_.clear();
  for (const std::size_t width : std::span{symbols_}.first(count)) {
    if (width > 2 || at + width > body.size()) {
      return {};
    }
    clock += static_cast<std::int16_t>(number_at(body, at, width)) * delta_unit;
    fates_.push_back({sequence++, width > 0 ? std::optional{clock} : std::nullopt});
    at += width;
  }
  return fates_;
}

}  // namespace vskyconf::rtp

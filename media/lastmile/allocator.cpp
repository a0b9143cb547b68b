#include "media/lastmile/allocator.hpp"

#include <algorithm>
#include <utility>

namespace vskyconf {
namespace {

/// Each change of rate costs a keyframe, so a rise that is taken back within this time was a
/// mistake, and the next must wait longer.
constexpr Duration mistaken_within = 4s;
constexpr Duration hold_step = 400ms;
constexpr Duration longest_hold = 2s;
/// An estimate does not flicker below this part of itself, which is therefore used at once.
constexpr double sure_part = 0.75;

}  // namespace

DownlinkAllocator::DownlinkAllocator(Ladder ladder) : steps_{std::move(ladder)} {
  steps_.insert(steps_.begin(), steps_.front() * 0.5);
}

std::vector<Share> DownlinkAllocator::share(Instant now, const std::vector<Want>& wants,
                                            Kbps available) {
  std::vector<Share> possible = fill(wants, available);
  if (available == budget_) {
    room_since_.reset();
    return possible;
  }
  budget_ = std::max(budget_, available * sure_part);
  std::vector<Share> held = fill(wants, budget_);
  if (held != possible && available > budget_) {
    room_since_ = room_since_.value_or(now);
    if (now - *room_since_ < hold_) {
      return held;
    }
    last_rise_ = now;
  } else if (held != possible && last_rise_) {
    const bool mistaken = now - *std::exchange(last_rise_, std::nullopt) < mistaken_within;
    hold_ = mistaken ? std::min(hold_ + hold_step, longest_hold) : Duration{};
  }
  room_since_.reset();
  budget_ = available;
  return possible;
}

std::vector<Share> DownlinkAllocator::fill(const std::vector<Want>& wants, Kbps budget) const {
  const bool flagged = std::ranges::any_of(wants, &Want::featured);
  const Kbps largest = wants.empty() ? Kbps{} : std::ranges::max(wants, {}, &Want::rate).rate;
  std::vector<std::size_t> featured;
  std::vector<std::size_t> small;
  for (std::size_t at = 0; at < wants.size(); ++at) {
    const bool is_featured = flagged ? wants[at].featured : wants[at].rate == largest;
    (is_featured ? featured : small).push_back(at);
  }

  std::vector<Share> shares;
  shares.reserve(wants.size());
  for (const Want& want : wants) {
    shares.push_back({want.flow});
  }
  // Gives one more step to each of these flows that wants it, while the budget lasts.
  const auto raise = [&](const auto& flows, std::size_t step) {
    const Kbps from = step == 0 ? Kbps{} : steps_[step - 1];
    // Half the frame rate is for a thin link: a tile, however small, takes the whole lowest rung.
    const Kbps least_wanted = step <= 1 ? from + 1_kbps : steps_[step];
    for (const std::size_t at : flows) {
      if (shares[at].rate == from && wants[at].rate >= least_wanted &&
          steps_[step] - from <= budget) {
        shares[at].rate = steps_[step];
        budget -= steps_[step] - from;
      }
    }
  };
  for (const std::size_t step : {0, 1}) {
    raise(featured, step);
    raise(small, step);
  }
  for (const auto* group : {&featured, &small}) {
    for (std::size_t step = 2; step < steps_.size(); ++step) {
      raise(*group, step);
    }
  }
  for (std::size_t at = 0; at < wants.size(); ++at) {
    shares[at].paused = wants[at].rate > Kbps{} && shares[at].rate == Kbps{};
  }
  return shares;
}

}  // namespace vskyconf

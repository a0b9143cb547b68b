#pragma once

#include "apps/client/crowd.hpp"

namespace vskyconf::client {

/// What the crowd sent and received in the `span` since the last report, which starts afresh.
nlohmann::json take_report(Crowd& crowd, Duration span);

/// A report in a few lines of words.
std::string summary_of(const nlohmann::json& report);

}  // namespace vskyconf::client

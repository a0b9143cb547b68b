#pragma once

#include <filesystem>
#include <optional>

namespace vskyconf {

/// A file of this repository.
std::filesystem::path source_file(const std::filesystem::path& relative);

/// A file in the folder `shared` beside the checkout. Tests that need one skip when it is absent.
std::optional<std::filesystem::path> shared_file(const std::filesystem::path& relative);

}  // namespace vskyconf

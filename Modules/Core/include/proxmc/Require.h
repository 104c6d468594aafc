#pragma once

// Checks of a setting, which throw InputError.

#include <optional>
#include <span>
#include <string_view>

namespace proxmc::internal {

/// A value that is not given passes.
void requirePositive(const char* setting, const char* what, std::optional<double> value);

std::size_t indexOfName(const char* setting, std::span<const std::string_view> names, std::string_view name);

} // namespace proxmc::internal

#include "proxmc/Require.h"

#include <cmath>

#include "proxmc/Error.h"
#include "proxmc/Text.h"

namespace proxmc::internal {

void requirePositive(const char* setting, const char* what, std::optional<double> value) {
  if (value && !(std::isfinite(*value) && *value > 0)) {
    throw InputError(setting, text(what, " must be a positive number, but is ", *value));
  }
}

std::size_t indexOfName(const char* setting, std::span<const std::string_view> names, std::string_view name) {
  const auto found = std::ranges::find(names, name);
  if (found == names.end()) {
    throw InputError(setting, text("there is no ", setting, " '", name, "'; choose from ", joined(names, ", ")));
  }
  return static_cast<std::size_t>(found - names.begin());
}

} // namespace proxmc::internal

#pragma once

// What the JSON files share.

#include <nlohmann/json.hpp>

#include "proxmc/SummaryJson.h"
#include "proxmc/Text.h"
#include "proxmc/Version.h"

namespace proxmc::internal {

using Json = nlohmann::ordered_json;

template <class T>
Json orNull(const std::optional<T>& value) {
  return value ? Json(*value) : Json();
}

template <class T>
Json perAxis(const std::array<T, 3>& values, unsigned dimension) {
  return std::vector<T>(values.begin(), values.begin() + dimension);
}

inline std::string generator() {
  return text("proxmc ", version());
}

inline std::string printed(const Json& json) {
  return json.dump(2, ' ', false, Json::error_handler_t::replace) + "\n";
}

Json jsonOf(const NoiseSummary& noise, unsigned dimension);
Json jsonOf(const InputDescription& input);
Json jsonOf(const Options& options, unsigned dimension);
/// A run's keys of summary.json.
Json jsonOf(const Summary& summary, unsigned dimension);

} // namespace proxmc::internal

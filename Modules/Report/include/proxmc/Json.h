#pragma once

// What all JSON output shares. A target that includes this links nlohmann-json itself.

#include <nlohmann/json.hpp>

#include "proxmc/Description.h"
#include "proxmc/Estimate.h"
#include "proxmc/FrameRecord.h"
#include "proxmc/Text.h"
#include "proxmc/Version.h"

namespace proxmc::internal {

using Json = nlohmann::ordered_json;

template <class T>
Json orNull(const std::optional<T>& value) {
  return value ? Json(*value) : Json();
}

inline Json textOrNull(const std::string& value) {
  return value.empty() ? Json() : Json(value);
}

template <class T>
Json axesJson(const std::array<T, 3>& values, unsigned dimension) {
  return std::vector<T>(values.begin(), values.begin() + dimension);
}

inline std::string generator() {
  return text("proxmc ", version());
}

inline std::string printed(const Json& json) {
  return json.dump(2, ' ', false, Json::error_handler_t::replace) + "\n";
}

inline Json jsonOf(const std::optional<Estimate>& value) {
  return value ? Json{{"estimate", value->estimate}, {"lower", value->lower}, {"upper", value->upper}} : Json();
}

/// A frame's number and times.
Json timesOf(const FrameRecord& record);
Json jsonOf(const NoiseSummary& noise, unsigned dimension);
Json jsonOf(const BlurSummary& blur, unsigned dimension, double level);
/// The inverse. Throws Json::exception or InputError.
BlurSummary blurIn(const Json& json);
Json jsonOf(const InputDescription& input);
Json jsonOf(const Options& options, Job job, unsigned dimension);
/// A run's keys of summary.json, but for the blur.
Json jsonOf(const Summary& summary, unsigned dimension);

} // namespace proxmc::internal

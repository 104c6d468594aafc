#pragma once

#include "proxmc/Json.h"

namespace proxmc::internal {

inline std::optional<Estimate> estimateIn(const Json& value) {
  return value.is_object() ? std::optional(Estimate{value["estimate"], value["lower"], value["upper"]}) : std::nullopt;
}

inline std::string nameIn(const Json& region) {
  return region["name"].is_string() ? region["name"].get<std::string>() : "";
}

} // namespace proxmc::internal

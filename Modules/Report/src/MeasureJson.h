#pragma once

// The pieces that lesions.json and compare.json share.

#include "Measures.h"
#include "proxmc/Json.h"

namespace proxmc::internal {

inline constexpr int lesionFormatVersion = 1;

inline Json headOf(const Lesion& lesion) {
  return {{"label", lesion.label}, {"name", textOrNull(lesion.name)}, {"status", nameOf(lesion.status)}};
}

} // namespace proxmc::internal

#pragma once

#include "proxmc/Comparison.h"
#include "proxmc/Placement.h"

namespace proxmc::internal {

/// The same disease in two results, as indices of their lesions. One side has several if they merged or split.
struct Pair {
  std::vector<std::size_t> before;
  std::vector<std::size_t> after;
};

struct Pairs {
  /// In the order of the first result.
  std::vector<Pair> pairs;
  std::optional<Point> shiftMm{};
  std::vector<std::string> warnings{};
};

Pairs pairByLabel(const LesionSummary& before, const LesionSummary& after);

/// Finds the shift between the scans' coordinates from their bodies and the pattern of their lesions, and pairs those
/// that then lie at one place. Names count for much, and labels break ties.
Pairs pairByPlace(const LesionSummary& before, const LesionSummary& after);

/// Where a lesion is, if that is known.
std::optional<Point> placeOf(const Lesion& lesion);

} // namespace proxmc::internal

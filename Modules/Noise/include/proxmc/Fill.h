#pragma once

#include <optional>

#include "proxmc/Box.h"

namespace proxmc::internal {

struct Fill {
  float value;
  Mask voxels;
};

/// Finds constant fill that no one declared: a mask, the corners of a deskewed stack, or what lies beyond the field of
/// view. It is a region of one exact value that ends in a step, which nothing that passed through the blur can. Air
/// that fades to zero is data, and so is a clipped peak.
std::optional<Fill> findFill(const Volume& observed);

/// The same for an image too large to search at once. The first of these parts that has fill gives its value.
std::optional<Fill> findFillInParts(const Volume& observed, const std::vector<Box>& parts);

} // namespace proxmc::internal

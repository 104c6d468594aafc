#pragma once

#include <optional>

#include "proxmc/Missing.h"

namespace proxmc::internal {

struct Fill {
  float value;
  Mask voxels;
};

/// Finds constant fill that no one declared: a mask, the corners of a deskewed stack, or what lies beyond the field of
/// view. It is a region of one exact value that ends in a step, which nothing that passed through the blur can. Air
/// that fades to zero is data, and so is a clipped peak.
std::optional<Fill> findFill(const Volume& observed);

} // namespace proxmc::internal

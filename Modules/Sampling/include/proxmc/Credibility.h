#pragma once

/// \file
/// The highest-density region at a level is {x : U(x) ≤ a threshold}. It is a statement about all voxels together.
/// These functions throw InputError for a bad argument.

#include <optional>
#include <vector>

#include "proxmc/Prox.h"

namespace proxmc {

/// The threshold from the energies of a chain, which must have an accept step: the others' energies are biased.
double credibleThreshold(std::span<const double> energies, double level);

/// An upper bound on it from the MAP alone, for any log-concave density (Pereyra 2017). Absent where there are too few
/// elements for the bound to hold.
std::optional<double> credibleBound(double mapEnergy, std::size_t elements, double level);

struct KnockOut {
  /// U of the MAP with the structure painted out.
  double energy = 0;
  /// Whether that lies outside the region, so that the data support the structure. If not, nothing follows.
  bool supported = false;
};

/// Replaces the MAP at some voxels by the smoothest surface that meets their surroundings, and tests the result.
KnockOut knockOut(const std::function<double(ConstValues)>& energy, ConstValues map, const ImageSize& size,
                  const std::vector<std::size_t>& voxels, double threshold);

} // namespace proxmc

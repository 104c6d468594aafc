#pragma once

// What is believed of a blur before its edges are looked at.

#include "Belief.h"
#include "proxmc/Protocol.h"

namespace proxmc::internal {

struct EmissionFacts {
  Protocol protocol;
  /// Within the slices, and across them.
  std::array<double, 2> voxelMm;
  std::optional<std::array<double, 2>> noiseFwhmMm;
  /// The size of the scanner, as a multiple of a clinical PET's blur.
  double scale;
  /// Whether the user has said what the FWHM is, so that it matters little what is usual.
  bool given;
};

/// A PET's or a SPECT's blur is that of the detector, less what the reconstruction undoes, with the voxel's and the
/// filter's. The noise has passed through the filter alone, or under resolution modelling through about the whole blur.
Belief emissionPrior(const EmissionFacts& facts);

/// The FWHM that is usual for a CT or an MR, within the slices and across them.
std::array<double, 2> anatomicalFwhmMm(const Protocol& protocol, const std::array<double, 2>& voxelMm);

/// A Gaussian blur whose FWHMs have logarithms with this SD in common, and this SD of their own.
Belief::Term gaussianAround(const std::array<double, 2>& fwhmMm, double commonSd, double ownSd);

} // namespace proxmc::internal

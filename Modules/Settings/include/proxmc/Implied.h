#pragma once

#include "proxmc/ObservationModel.h"
#include "proxmc/Options.h"

namespace proxmc::internal {

// What follows from the settings alone, before any image is looked at.

struct PriorChoice {
  std::string name;
  /// If it is absent, the image is positive where the noise follows the intensity.
  std::optional<bool> positive;

  bool operator==(const PriorChoice&) const = default;
  void archive(Archive& archive) { archive(name, positive); }
};

PriorChoice priorChoiceOf(const Options& options);

/// The model of an image on this grid once its axes run toward L, P and S, with white noise of unit variance.
/// A kernel takes the place of the blur's shape.
ObservationModel scannerOf(const ModelOptions& options, const Grid& grid, const BlurSummary& blur);

} // namespace proxmc::internal

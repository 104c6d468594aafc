#pragma once

#include "Closeup.h"
#include "FineGrid.h"
#include "proxmc/Lesions.h"
#include "proxmc/Workers.h"

namespace proxmc::internal {

/// Enough to draw the volume's distribution.
inline constexpr std::size_t volumeQuantiles = 199;

/// What a model of the lesion makes of a closeup.
struct Extent {
  /// Those that the model gives.
  LesionMeasures measures;
  /// On the site's box.
  LesionContours contours;
  /// The volume at evenly spaced probabilities.
  std::vector<double> volumes;
  /// Why the intervals cannot be trusted. Empty if they can.
  std::string fault;
  std::vector<std::string> warnings;
  /// Whether its size is at least three SDs from nothing.
  bool resolved = true;
  /// The fitted image before the blur, as a height in the closeup.
  Field height;
  Shape shape;
  std::unique_ptr<FineGrid> fine;
};

/// Each gives nothing if no object fits.
std::optional<Extent> sharpExtent(const Closeup& closeup, const Options& options, const ReportShare& reportShare);
std::optional<Extent> freeExtent(const Closeup& closeup, const Options& options, const ReportShare& reportShare);

} // namespace proxmc::internal

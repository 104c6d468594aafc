#pragma once

#include "Closeup.h"
#include "FineGrid.h"
#include "proxmc/Lesions.h"
#include "proxmc/Workers.h"

namespace proxmc::internal {

/// At enough evenly spaced probabilities to draw the distribution.
inline std::vector<double> spreadVolumes(const std::function<double(double)>& quantile) {
  return tabulate<std::vector<double>>(199, [&](std::size_t i) { return quantile(static_cast<double>(i + 1) / 200); });
}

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

#pragma once

#include <string>
#include <vector>

#include "proxmc/SphereFit.h"
#include "proxmc/Summary.h"

namespace proxmc::internal {

/// What a summary says of the input. It holds no path, since paths often name the patient.
struct InputDescription {
  Grid grid;
  unsigned dimension = 3;
  std::string unit;
  /// How it was converted to SUV, if it was.
  std::string suv;
};

/// The text of summary.json. `files` are the other results beside it.
std::string summaryJson(const Summary& summary, const Options& options, const InputDescription& input,
                        const std::vector<std::string>& files);

/// The text of summary.json for intervals that were read from a stored posterior.
std::string intervalJson(double level, std::optional<double> threshold, std::uint64_t overflowedVoxels,
                         const std::vector<std::string>& warnings, const std::vector<std::string>& files);

/// What `proxmc psf --json` prints.
std::string blurFitJson(const BlurFit& fit, unsigned dimension);

/// The `files` of a summary, or none if it is not one.
std::vector<std::string> filesInSummary(const std::string& json);

/// "SD 0.08 (estimated), white".
std::string describeNoise(const NoiseSummary& noise, const Options& options, unsigned dimension);

/// "Gaussian, FWHM 6 x 6 x 6 mm".
std::string describeBlur(const ModelOptions& model, unsigned dimension);

/// "q05" for 0.05, "q50" for 0.5, "q02.5" for 0.025.
std::string quantileName(double probability);

} // namespace proxmc::internal

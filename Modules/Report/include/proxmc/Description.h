#pragma once

// A run's input and model, in words.

#include <string>

#include "proxmc/Arguments.h"
#include "proxmc/Summary.h"

namespace proxmc::internal {

/// What a summary says of the input. It holds no path, since paths often name the patient.
struct InputDescription {
  Grid grid;
  unsigned dimension = 3;
  std::string unit;
  /// How it was converted to SUV, if it was.
  std::string suv;
  /// DICOM's code, if the file has one.
  std::string modality{};
  /// From the injection to the scan.
  std::optional<double> uptakeMinutes{};
};

/// That of --title on one line, with the replacement character for each byte that is not UTF-8. Empty without it.
std::string titleOf(const Arguments& arguments);

/// "SD 0.08 (estimated), white".
std::string describeNoise(const NoiseSummary& noise, const Options& options, unsigned dimension);

/// "FWHM 6.1 x 6.1 x 5.4 mm, known to 9%, from the scan".
std::string describeBlur(const BlurSummary& blur, const ModelOptions& model, unsigned dimension);

/// What would narrow it, to follow a semicolon. Empty if nothing would.
std::string adviceOn(const BlurSummary& blur);

} // namespace proxmc::internal

#pragma once

#include "proxmc/Options.h"

namespace proxmc::internal {

/// Sharp images on the scan's grid, of which the truth is a weighted sum within any small block. They are NaN where
/// they say nothing.
struct Templates {
  std::vector<Field> images{};
  /// The variance along each axis, in voxels squared, by which they are blurred already.
  Point spread{};
};

/// The blur as a distribution, from all that the options, an atlas's templates and the scan itself say of it. It
/// returns `options.found` if that is set. The work is bounded, however large the scan.
///
/// Throws InputError if no blur is given and none can be inferred.
BlurSummary findBlur(const Grid& grid, ConstValues observed, const ModelOptions& options,
                     std::vector<std::string>& warnings, const Templates& atlas = {});

/// The FWHM that is usual for such a scan, or the given one. It sets margins that are needed before the blur is found.
Point usualFwhmMm(const Grid& grid, const ModelOptions& options);

/// See BlurSummary::noiseFwhmMm. It is for a PET or a SPECT.
std::optional<std::array<double, 2>> noiseFwhmOf(const Grid& grid, ConstValues observed, const ModelOptions& options);

/// That of the options' profile, if they have one and the scan with this blur seems to have its protocol.
std::optional<NoiseShape> noiseShapeFor(const Grid& grid, const ModelOptions& options, const BlurSummary& blur);

/// Whether two scans' noise could have passed through the same filter.
bool isSameFilter(const std::array<double, 2>& oneFwhmMm, const std::array<double, 2>& otherFwhmMm);

} // namespace proxmc::internal

#pragma once

// deconvolve, on an image that is worked on in tiles.

#include "DicomResults.h"
#include "proxmc/TilePlan.h"

namespace proxmc::cli {

/// The side of the tiles: the one that was given, that of the run which is resumed, or one that fits if the whole image
/// does not. Nothing for a run on the whole. Throws if the other flags cannot go with tiles.
std::optional<std::uint64_t> chooseTile(const Arguments& arguments, const internal::Options& options,
                                        const internal::Grid& grid);

/// These take the scan's values. The second returns nothing if a signal stopped it, or if it left the tiles to others.
Forecast forecastTiles(const internal::Options& options, internal::Scan& scan);
std::optional<Summary> deconvolveTiles(const Arguments& arguments, internal::Options& options, internal::Scan& scan,
                                       const DicomResults& dicom);

} // namespace proxmc::cli

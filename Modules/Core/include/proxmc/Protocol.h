#pragma once

#include <array>
#include <optional>
#include <string>

namespace proxmc {

/// How a PET or SPECT was reconstructed.
enum class Reconstruction {
  Unknown,
  Plain,     ///< OSEM or filtered back-projection, which leave the detector's blur in the image.
  Modelled,  ///< With resolution modelling, which undoes some of that blur, and overshoots at edges.
  Penalised, ///< The same under a penalty, with no filter.
};

/// What a DICOM header or a BIDS sidecar says that bears on the blur. Lengths are in mm, and absent if it does not say.
struct Protocol {
  /// DICOM's code, such as "PT". Empty if it is not known.
  std::string modality{};
  /// The maker's name for the scanner's model.
  std::string model{};
  Reconstruction reconstruction = Reconstruction::Unknown;
  /// Iterations times subsets.
  std::optional<double> updates{};
  /// The FWHM of the filter after the reconstruction, within the slices and across them. Zero if there is none.
  std::optional<double> filterMm{};
  std::optional<double> axialFilterMm{};
  /// Within the slices: the FWHM that is usual for a CT's kernel, or the size of an MR's voxels as they were acquired.
  std::optional<double> inPlaneMm{};
  std::optional<double> sliceThicknessMm{};

  bool operator==(const Protocol&) const = default;
};

} // namespace proxmc

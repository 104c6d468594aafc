#pragma once

#include "proxmc/Blur.h"
#include "proxmc/Box.h"
#include "proxmc/Modality.h"
#include "proxmc/NoiseModel.h"

namespace proxmc::internal {

/// All that is believed of how a scan y came from the truth x:  y = H x + L z,  with z standard normal.
///
/// Every engine sees the scanner through this alone, so a new blur or noise reaches them all.
struct ObservationModel {
  BlurPointer blur = gaussianBlur({});
  Boundary boundary = Boundary::Mirror;
  NoiseModel noise{};
  /// How the true blur may differ: see BlurSummary::errors.
  std::vector<BlurChange> blurErrors{};
  /// As the file or the user states it.
  Modality modality = Modality::Unknown;
  /// Where the scan holds the most that it can, so that its value is only a lower bound. Empty if that is nowhere.
  Mask saturated{};

  /// No scanner's blur is the same all over its field, or of any one form, to better than this fraction of its width.
  static constexpr double leastWidthSd = 0.03;
  /// A blur from this FWHM in mm up is usual in PET and SPECT, and a narrower one in CT and MR.
  static constexpr double emissionFwhmMm = 4;

  /// Where no modality is stated, noise that follows the intensity is taken to come from counting.
  [[nodiscard]] bool isEmission() const {
    return modality == Modality::Unknown ? noise.law.has_value() : modality == Modality::Emission;
  }

  [[nodiscard]] Domain domainOf(const Grid& grid) const { return {grid, boundary}; }
  /// H.
  [[nodiscard]] LinearOperator blurOn(const Grid& grid) const { return blur->on(domainOf(grid)); }

  /// y − H x, which is zero where a saturated voxel's bound is met.
  [[nodiscard]] Field residual(const Volume& scan, Field truth) const;
  /// L⁻¹ (y − H x), which for the true x is white noise of unit variance.
  [[nodiscard]] Field whitenedResidual(const Volume& scan, Field truth) const;
  /// See nonlinearPartOf. It is zero unless the noise follows the intensity.
  [[nodiscard]] Field nonlinearPart(const Grid& grid, Field scan) const;
  /// What each of these errors in the blur adds to a noise-free scan, to first order.
  [[nodiscard]] std::function<Field(const BlurChange&)> responseOf(const Grid& grid, Field scan) const;
  /// `blurErrors`, of which the first, that of the overall width, is at least what is unknown of any scanner.
  [[nodiscard]] std::vector<BlurChange> allBlurErrors() const;
  /// Scans a truth, under a blur that is off by so many of each of allBlurErrors. Those left out are zero.
  using Simulate = std::function<Field(Field truth, const Draw& draw, const std::vector<double>& blurError)>;
  /// Each scan is passed through `after`, which costs nothing if it is a filter.
  [[nodiscard]] Simulate simulator(const Grid& grid, const LinearOperator& after = {}) const;
  /// A factor on the blur's width, which is one unless the scan's detail contradicts that width.
  [[nodiscard]] double narrowing() const;
  /// The model for a likelihood. Its blur is so narrowed, and its noise may also stand for the error in the blur's
  /// shape.
  [[nodiscard]] ObservationModel allowingForBlur(const Grid& grid) const;
  /// The model of a part of an image of size `whole`, which has the mirror boundary.
  [[nodiscard]] ObservationModel within(const Box& box, const Size& whole) const;

  /// All but the blur, which the settings give.
  void archive(Archive& archive) { archive(boundary, noise, blurErrors, modality, saturated); }
};

} // namespace proxmc::internal

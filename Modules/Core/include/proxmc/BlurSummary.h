#pragma once

#include <array>
#include <optional>
#include <string>
#include <vector>

#include "proxmc/Protocol.h"

namespace proxmc {

/// What told most about a blur.
enum class BlurSource { Given, Scanner, Header, Atlas, Guide, Scan };

/// A blur whose transfer function is (1 + overshoot − tail) G − overshoot G² + tail G⁹, where G is a Gaussian's.
struct BlurShape {
  /// Along each axis, that of the Gaussian which fits it best on a sharp edge. G is scaled to make it so.
  std::array<double, 3> fwhmMm{};
  /// As from resolution modelling. At one, the blur has no second moment left.
  double overshoot = 0;
  /// The fraction that goes into a halo three times as wide.
  double tail = 0;
  /// How much smaller and hotter the reconstruction makes a hot object than that blur would, in Richardson–Lucy
  /// updates. It is taken off the scan before anything else.
  double nonlinearity = 0;

  bool operator==(const BlurShape&) const = default;
};

/// A change to a BlurShape: to the logarithm of its FWHM along each axis, and then to each of its other members.
using BlurChange = std::array<double, 6>;

/// The blur that a run assumed, as a distribution.
struct BlurSummary {
  BlurSource source = BlurSource::Given;
  /// The estimate. Of a kernel image it has only the FWHM.
  BlurShape shape{};
  /// The truth is the estimate plus each of these times its own standard normal variable. None if the blur is exact.
  std::vector<BlurChange> errors{};
  /// The FWHM of the filter that the noise has passed through, within the slices and across them, if it was measured.
  /// It tells one protocol from another.
  std::optional<std::array<double, 2>> noiseFwhmMm{};

  /// The SD of the logarithm of the FWHM: along one axis, and of its mean over the axes that have one.
  [[nodiscard]] double logSd(std::size_t axis) const;
  [[nodiscard]] double meanLogSd() const;

  bool operator==(const BlurSummary&) const = default;
  /// \internal
  template <class Archive>
  void archive(Archive& archive) {
    archive(source, shape.fwhmMm, shape.overshoot, shape.tail, shape.nonlinearity, errors, noiseFwhmMm);
  }
};

/// The correlation of a scanner's noise, as in internal::NoiseModel.
struct NoiseShape {
  std::array<double, 3> lag1{};
  double floor = 0;
  std::array<std::vector<double>, 3> frequencies{};
  std::vector<double> logarithms{};

  bool operator==(const NoiseShape&) const = default;
};

/// What a phantom shows of one scanner under one protocol. Its axes are the patient's L, P and S.
struct ScannerProfile {
  /// With the uncertainty that it has in a patient.
  BlurSummary blur{};
  std::array<double, 3> spacingMm{};
  Protocol protocol{};
  /// Absent unless the noise is correlated, and the phantom's axes ran along those.
  std::optional<NoiseShape> noise{};

  bool operator==(const ScannerProfile&) const = default;
};

} // namespace proxmc

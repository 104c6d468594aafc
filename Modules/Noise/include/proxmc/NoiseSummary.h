#pragma once

#include <array>
#include <optional>
#include <string>

namespace proxmc {

/// The noise that a run assumed.
struct NoiseSummary {
  /// Where the intensity is `level`, if the noise follows it. Of a noise map, its median.
  double sd = 0;
  bool estimated = false;
  /// The correlation between neighbours along each axis.
  std::array<double, 3> lag1{};
  /// The variance goes as this power of the intensity.
  double power = 0;
  /// Whether the image decided that.
  bool powerChosen = false;
  /// The tissue's median intensity, if the power is not zero.
  std::optional<double> level;
  /// With a power, the variance follows the intensity less this. A camera's offset raises it, and read noise lowers it.
  double origin = 0;
  /// Where it came from: "given", "map", "flat tissue", "spectrum" or "repeat".
  std::string source{};
  /// The level of air in a magnitude image, if it was recognised and taken off.
  std::optional<double> magnitudeFloor{};
  /// The power above `level`, which resolution modelling makes steeper.
  double hotPower = 0;
  /// How far the SD varies over the tissue beyond its law: the factors at its 2nd and 98th percentiles.
  std::array<double, 2> variation{1, 1};
  /// The SD of the error in the logarithm of `sd`, which the intervals allow for. Zero where it is negligible.
  double uncertainty = 0;
};

} // namespace proxmc

#pragma once

#include <numbers>

#include "proxmc/Blur.h"

namespace proxmc::internal::test {

/// A blur that the product does not know: a core with a halo.
struct TwoGaussians final : Blur {
  static constexpr std::array shares{0.7, 0.3};
  static constexpr std::array sdsMm{1.6, 3.6};

  [[nodiscard]] double gainAt(const Point& frequency) const override {
    const double square = dot(frequency, frequency);
    return shares[0] * std::exp(-square * sdsMm[0] * sdsMm[0] / 2) +
           shares[1] * std::exp(-square * sdsMm[1] * sdsMm[1] / 2);
  }
};

/// A ball of level one under a Gaussian, at a distance from its centre, in closed form.
inline double blurredBall(double radius, double sd, double distance) {
  const auto cdf = [&](double x) { return std::erfc(-x / sd / std::numbers::sqrt2) / 2; };
  const auto density = [&](double x) {
    return std::exp(-x * x / (2 * sd * sd)) * sd / std::sqrt(2 * std::numbers::pi);
  };
  return cdf(radius - distance) - cdf(-radius - distance) +
         (density(radius + distance) - density(radius - distance)) / distance;
}

inline double ballUnderTwoGaussians(double radius, double distance) {
  return TwoGaussians::shares[0] * blurredBall(radius, TwoGaussians::sdsMm[0], distance) +
         TwoGaussians::shares[1] * blurredBall(radius, TwoGaussians::sdsMm[1], distance);
}

/// From a voxel's centre to a point in mm from the grid's corner.
inline double distanceMm(const Grid& grid, const Size& index, const Point& pointMm) {
  Point offset{};
  for (std::size_t axis = 0; axis < 3; ++axis) {
    offset[axis] = (static_cast<double>(index[axis]) + 0.5) * grid.spacingMm[axis] - pointMm[axis];
  }
  return norm(offset);
}

} // namespace proxmc::internal::test

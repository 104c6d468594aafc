#pragma once

#include "../BlurErrors.h"
#include "../SpherePatches.h"

namespace proxmc::internal {

struct ShapeFit {
  struct Sphere {
    double contrast = 0;
    double background = 0;
    /// At each of its patch's voxels.
    std::vector<double> fitted{};
  };

  BlurShape shape{};
  /// From the noise.
  BlurCovariance covariance;
  std::vector<Sphere> spheres{};
  /// Whether each had no part in the shape.
  std::vector<bool> passedOver{};
};

/// Fits a BlurShape to spheres whose centres are known, starting from a Gaussian. Each has its own background. Those of
/// one `group` have one contrast, so that the small ones' loss tells the blur. Only a scan that `counts` photons
/// may be nonlinear.
ShapeFit fitShape(const std::vector<SpherePatch>& patches, const std::vector<std::size_t>& groups,
                  const std::array<double, 3>& fwhmMm, bool counts);

} // namespace proxmc::internal

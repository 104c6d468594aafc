#include "Doubts.h"

#include <Eigen/Cholesky>

namespace proxmc::internal {

namespace {

/// The first fit takes up part of a shift in what lies outside the regions, and may leave only this share to be seen.
constexpr double shiftSeen = 0.7;

struct Derivatives {
  Field first;
  Field second;
};

/// For each mm along an axis, by central differences of the fourth order.
Derivatives derivativesOf(ConstValues image, const Grid& grid, std::size_t axis) {
  Derivatives result{Field(image.size()), Field(image.size())};
  const auto step = static_cast<float>(grid.spacingMm[axis]);
  const std::size_t stride = strides(grid.size)[axis];
  forEachVoxel(grid.size, [&](std::size_t voxel, const Size& index) {
    const auto back = [&](std::size_t n) { return image[voxel - std::min(n, index[axis]) * stride] - image[voxel]; };
    const auto next = [&](std::size_t n) {
      return image[voxel + std::min(n, grid.size[axis] - 1 - index[axis]) * stride] - image[voxel];
    };
    result.first[voxel] = (8 * (next(1) - back(1)) - (next(2) - back(2))) / (12 * step);
    result.second[voxel] = (16 * (next(1) + back(1)) - (next(2) + back(2))) / (12 * step * step);
  });
  return result;
}

} // namespace

/// A shift d adds d f′ + d² f″ / 2 to the scan. The second term does not average out, since a misplaced atlas lowers
/// the contrast whichever way it lies.
Eigen::MatrixXd doubtsOf(const Scene& scene, const Variation& variation, const Estimator& estimator,
                         const Point& shiftMm, double shiftSdMm) {
  const Grid& grid = scene.observed.grid;
  const Eigen::Index count = estimator.means().size();
  Eigen::MatrixXd moments = Eigen::MatrixXd::Zero(count, count);
  const auto add = [&](const Eigen::VectorXd& error) { moments += error * error.transpose(); };
  const auto responseTo = scene.scanner.responseOf(grid, variation.predicted);
  for (const BlurChange& error : scene.scanner.allBlurErrors()) {
    add(estimator.responseTo(responseTo(error)));
  }

  Eigen::VectorXd ofShift = Eigen::VectorXd::Zero(count);
  Eigen::VectorXd ofMeanSquare = ofShift;
  for (std::size_t axis = 0; axis < 3; ++axis) {
    const Derivatives derivatives = derivativesOf(variation.predicted, grid, axis);
    const Eigen::VectorXd first = estimator.responseTo(derivatives.first);
    const Eigen::VectorXd second = estimator.responseTo(derivatives.second);
    const double shift = shiftMm[axis] / shiftSeen;
    ofShift += shift * (shift / 2 * second - first);
    ofMeanSquare += shiftSdMm * shiftSdMm / 2 * second;
    add(shiftSdMm * first);
    add(shiftSdMm * shiftSdMm / std::sqrt(2.0) * second);
  }
  add(ofShift);
  add(ofMeanSquare);
  return moments;
}

Point apparentShiftMm(const Scene& scene, const Variation& variation) {
  const Grid& grid = scene.observed.grid;
  const auto slopes = perAxis<std::array<Field, 3>>(
      [&](std::size_t axis) { return derivativesOf(variation.predicted, grid, axis).first; });
  // With a prior SD of one voxel, which tells only where the regions have no contrast.
  Eigen::Matrix3d normal = Eigen::Matrix3d::Identity() / std::pow(meanSpacingMm(grid), 2);
  Eigen::Vector3d right = Eigen::Vector3d::Zero();
  for (std::size_t i = 0; i < grid.voxels(); ++i) {
    const Eigen::Vector3d slope(slopes[0][i], slopes[1][i], slopes[2][i]);
    const double weight =
        variation.covered[i] / (std::pow(variation.errorSd[i], 2) + std::pow(variation.outsideSd[i], 2));
    normal += weight * slope * slope.transpose();
    right += weight * (variation.predicted[i] - scene.observed.values[i]) * slope;
  }
  const Eigen::Vector3d shift = normal.ldlt().solve(right);
  return {shift[0], shift[1], shift[2]};
}

} // namespace proxmc::internal

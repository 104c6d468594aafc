#include "BlurredSphere.h"

#include <Eigen/Core>
#include <cmath>

#include "proxmc/Distributions.h"

namespace proxmc::internal {

std::vector<double> blurredSphere(const Grid& grid, const std::array<double, 3>& centreMm, double diameterMm,
                                  const std::array<double, 3>& sdMm) {
  // The ball is cut into square columns along z. Each blurs exactly into a product of differences of Φ, and this
  // many columns widen a ball of ten FWHMs by under 1% of its blur.
  constexpr Eigen::Index columns = 96;
  const double radius = std::max(diameterMm / 2, 1e-3 * std::min(grid.spacingMm[0], grid.spacingMm[1]));
  const double width = 2 * radius / columns;
  const auto middleOf = [&](Eigen::Index column) { return (static_cast<double>(column) + 0.5) * width - radius; };
  const auto blurredSlab = [&](std::size_t axis, Eigen::Index voxel, double middle, double half) {
    const double offset = static_cast<double>(voxel) * grid.spacingMm[axis] - centreMm[axis] - middle;
    return normalCdf((offset + half) / sdMm[axis]) - normalCdf((offset - half) / sdMm[axis]);
  };
  const auto across = [&](std::size_t axis) -> Eigen::MatrixXd {
    return Eigen::MatrixXd::NullaryExpr(
        static_cast<Eigen::Index>(grid.size[axis]), columns, [&](Eigen::Index voxel, Eigen::Index column) {
          return grid.size[axis] == 1 ? static_cast<double>(column == columns / 2)
                                      : blurredSlab(axis, voxel, middleOf(column), width / 2);
        });
  };
  const Eigen::MatrixXd alongX = across(0);
  const Eigen::MatrixXd alongY = across(1);

  std::vector<double> values(grid.voxels());
  Eigen::MatrixXd heights(columns, columns);
  for (std::size_t z = 0; z < grid.size[2]; ++z) {
    // A column's height has the square's eightfold symmetry.
    for (Eigen::Index i = 0; i < columns / 2; ++i) {
      for (Eigen::Index j = 0; j <= i; ++j) {
        const double distance = std::hypot(middleOf(i), middleOf(j));
        const double value = grid.size[2] == 1   ? std::clamp((radius - distance) / width + 0.5, 0.0, 1.0)
                             : distance < radius ? blurredSlab(2, static_cast<Eigen::Index>(z), 0,
                                                               std::sqrt(radius * radius - distance * distance))
                                                 : 0;
        for (const Eigen::Index a : {i, columns - 1 - i}) {
          for (const Eigen::Index b : {j, columns - 1 - j}) {
            heights(a, b) = heights(b, a) = value;
          }
        }
      }
    }
    Eigen::MatrixXd::Map(&values[z * grid.size[0] * grid.size[1]], alongX.rows(), alongY.rows()) =
        alongX * heights * alongY.transpose();
  }
  return values;
}

} // namespace proxmc::internal

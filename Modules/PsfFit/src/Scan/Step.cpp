#include "Step.h"

#include <Eigen/Cholesky>

#include "proxmc/Distributions.h"
#include "proxmc/Interpolation.h"
#include "proxmc/Nonlinearity.h"

namespace proxmc::internal {

namespace {

/// The dark level and the bright one, the bright one's slopes along the edge, the surface's six coefficients, and the
/// logarithm of the blur's SD are fitted. The slopes of both sides along the normal, the nonlinearity and the overshoot
/// are then tested for.
enum Parameter { Dark, Bright, Surface = 4, Width = 10, DarkSlope, BrightSlope, Nonlinearity, Overshoot, Parameters };
constexpr int fitted = DarkSlope;
using Row = Eigen::Matrix<double, Parameters, 1>;
using Square = Eigen::Matrix<double, Parameters, Parameters>;

constexpr int mostRounds = 10;
constexpr double settled = 0.003;
/// The most that a round changes the logarithm of the width, or moves the surface.
constexpr double longestStep = 0.3;
/// The SDs of each side's slope over the contrast, and of the overshoot, in the test for the nonlinearity.
constexpr double slopeSd = 0.07;
constexpr double overshootSd = 0.5;

/// A profile across the edge is tabulated at so many places for each SD of the blur, and so many SDs to each side.
constexpr double entriesPerSd = 5;
constexpr double profileReach = 6;

struct NormalEquations {
  Square matrix = Square::Zero();
  Row right = Row::Zero();
  /// Of the residual.
  double variance = 0;

  template <int Count>
  [[nodiscard]] Eigen::Matrix<double, Count, 1> solve(const Row& side) const {
    return matrix.topLeftCorner<Count, Count>().ldlt().solve(side.head<Count>());
  }
};

NormalEquations linearise(const std::vector<StepVoxel>& voxels, const Row& at,
                          const std::vector<double>& nonlinear = {0, 0}) {
  NormalEquations equations;
  const double sd = std::exp(at[Width]);
  const double contrast = at[Bright] - at[Dark];
  for (const StepVoxel& voxel : voxels) {
    const Eigen::Matrix<double, 6, 1> terms(1, voxel.u, voxel.v, voxel.u * voxel.u, voxel.u * voxel.v,
                                            voxel.v * voxel.v);
    const double depth = voxel.depth + terms.dot(at.segment<6>(Surface));
    const double z = depth / sd;
    const double bright = normalCdf(z);
    const double steepness = contrast * std::exp(-z * z / 2) / std::sqrt(2 * std::numbers::pi);
    Row row;
    row << 1 - bright, bright, bright * voxel.u, bright * voxel.v, steepness / sd * terms, -steepness * z,
        (1 - bright) * depth, bright * depth, interpolated(nonlinear, entriesPerSd * (z + profileReach)),
        contrast * (bright - normalCdf(z / std::numbers::sqrt2));
    const double residual = voxel.weight * (voxel.value - row.head<Surface>().dot(at.head<Surface>()));
    row *= voxel.weight;
    equations.matrix.noalias() += row * row.transpose();
    equations.right += residual * row;
    equations.variance += residual * residual / static_cast<double>(voxels.size());
  }
  // In a flat image, some parameters change nothing.
  equations.matrix.diagonal().array() += 1e-8 * equations.matrix(0, 0);
  return equations;
}

/// The levels count from `zero`.
void testNonlinearity(const std::vector<StepVoxel>& voxels, const Row& at, double zero, Step& step) {
  const auto profile =
      tabulate<std::vector<double>>(static_cast<std::size_t>(2 * entriesPerSd * profileReach) + 1, [&](std::size_t n) {
        return nonlinearPartOfStep(at[Dark] - zero, at[Bright] - zero,
                                   static_cast<double>(n) / entriesPerSd - profileReach);
      });
  NormalEquations equations = linearise(voxels, at, profile);
  const double variance = correlationFactor * equations.variance;
  equations.matrix.diagonal().segment<2>(DarkSlope).array() +=
      variance / std::pow(slopeSd * (at[Bright] - at[Dark]), 2);
  equations.matrix(Overshoot, Overshoot) += variance / (overshootSd * overshootSd);
  step.nonlinearity = equations.solve<Parameters>(equations.right)[Nonlinearity];
  step.nonlinearityVariance = variance * equations.solve<Parameters>(Row::Unit(Nonlinearity))[Nonlinearity];
}

} // namespace

std::optional<Step> fitStep(const std::vector<StepVoxel>& voxels, std::optional<double> zero) {
  if (voxels.size() < 2 * std::size_t{Nonlinearity}) {
    return std::nullopt;
  }
  Row at = -std::log(fwhmPerSd) * Row::Unit(Width);
  NormalEquations equations = linearise(voxels, at);
  at.head<2>() = equations.solve<2>(equations.right);
  for (int round = 0; round < mostRounds; ++round) {
    equations = linearise(voxels, at);
    const auto change = equations.solve<fitted>(equations.right);
    at.head<fitted>() += change / std::max(change.tail<fitted - Surface>().cwiseAbs().maxCoeff() / longestStep, 1.0);
    if (round > 1 && std::abs(change[Width]) < settled) {
      break;
    }
  }
  const double variance = equations.solve<fitted>(Row::Unit(Width))[Width] * equations.variance;
  const double contrast = at[Bright] - at[Dark];
  const double slope = equations.solve<Nonlinearity>(equations.right).tail<2>().sum() / contrast;
  if (!(variance >= 0 && contrast > 0 && std::isfinite(slope))) {
    return std::nullopt;
  }
  Step step{at[Width] + std::log(fwhmPerSd), std::sqrt(variance), slope};
  if (zero && at[Dark] > *zero) {
    testNonlinearity(voxels, at, *zero, step);
  }
  return step;
}

} // namespace proxmc::internal

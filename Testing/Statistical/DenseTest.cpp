// The samplers against one that shares no code with them, on an image that is too large for quadrature.
#include <Eigen/Dense>

#include "Assumptions.h"
#include "PlainAnatomy.h"
#include "Samples.h"
#include "proxmc/Deconvolve.h"

namespace proxmc::internal::test {

namespace {

using Eigen::MatrixXd;
using Eigen::VectorXd;

const Grid grid{{7, 6, 1}, {1.5, 2, 1}};
constexpr Eigen::Index n = 42;

template <class Function>
MatrixXd matrixOf(const Function& function) {
  MatrixXd matrix(n, n);
  for (Eigen::Index j = 0; j < n; ++j) {
    Doubles unit(n);
    unit[static_cast<std::size_t>(j)] = 1;
    matrix.col(j) = VectorXd::Map(function(unit).data(), n);
  }
  return matrix;
}

/// U(u) = ½ ‖b − A u²‖² + Σ w ‖(K u)ᵢ‖ + ½ Σ c (u − m)₊², with every matrix written out.
struct DenseEnergy {
  MatrixXd forward;
  VectorXd data;
  /// Each component of K, with the weights in it.
  std::vector<MatrixXd> components;
  /// m and c.
  VectorXd ceiling = VectorXd::Zero(n);
  VectorXd stiffness = VectorXd::Zero(n);

  double operator()(const VectorXd& u, VectorXd& gradient) const {
    const VectorXd residual = forward * u.cwiseAbs2() - data;
    gradient = 2 * u.cwiseProduct(forward.transpose() * residual);
    MatrixXd field(n, std::ssize(components));
    for (Eigen::Index c = 0; c < field.cols(); ++c) {
      field.col(c) = components[static_cast<std::size_t>(c)] * u;
    }
    const VectorXd norms = field.rowwise().norm().cwiseMax(1e-300);
    for (Eigen::Index c = 0; c < field.cols(); ++c) {
      gradient += components[static_cast<std::size_t>(c)].transpose() * field.col(c).cwiseQuotient(norms);
    }
    const VectorXd excess = (u - ceiling).cwiseMax(0);
    gradient += stiffness.cwiseProduct(excess);
    return residual.squaredNorm() / 2 + norms.sum() + stiffness.dot(excess.cwiseAbs2()) / 2;
  }
};

std::vector<MatrixXd> anatomyComponents(double lengthMm, const VectorXd& weights) {
  const auto along = [](std::size_t axis) {
    return matrixOf([=](const Doubles& x) {
      Doubles result(n);
      for (std::size_t i = 0; i < result.size(); ++i) {
        result[i] = forwardDifference(x, grid.size, i, axis) / grid.spacingMm[axis];
      }
      return result;
    });
  };
  const MatrixXd x = along(0);
  const MatrixXd y = along(1);
  std::vector<MatrixXd> components{x, y, lengthMm * x.transpose() * x, lengthMm * y.transpose() * y,
                                   std::sqrt(2.0) * lengthMm * x * y};
  for (MatrixXd& component : components) {
    component = weights.asDiagonal() * component;
  }
  return components;
}

struct Moments {
  VectorXd mean;
  VectorXd sd;
  /// The mean over the voxels of one over each one's effective sample size.
  double inverseEss;
};

/// Hamiltonian Monte Carlo in double, whose mass is the covariance of a first run.
Moments sampleDensely(const DenseEnergy& energy, VectorXd u) {
  constexpr Eigen::Index batches = 40;
  constexpr Eigen::Index batch = 200;
  std::mt19937 engine(1);
  std::normal_distribution<double> normal;
  std::uniform_real_distribution<double> uniform;
  MatrixXd root = 0.15 * MatrixXd::Identity(n, n);
  MatrixXd samples;
  for (const Eigen::Index count : {batches * batch / 4, batches * batch}) {
    samples.resize(n, count);
    for (Eigen::Index i = 0; i < count; ++i) {
      VectorXd momentum = VectorXd::NullaryExpr(n, [&] { return normal(engine); });
      VectorXd moved = u;
      VectorXd gradient;
      const double before = energy(moved, gradient) + momentum.squaredNorm() / 2;
      const double step = 0.1 + 0.1 * uniform(engine);
      double after = 0;
      for (int leap = 0; leap < 10; ++leap) {
        momentum -= step / 2 * root.transpose() * gradient;
        moved += step * root * momentum;
        after = energy(moved, gradient);
        momentum -= step / 2 * root.transpose() * gradient;
      }
      u = std::log(uniform(engine)) < before - after - momentum.squaredNorm() / 2 ? moved : u;
      samples.col(i) = u;
    }
    const MatrixXd centred = samples.rightCols(count / 2).colwise() - samples.rightCols(count / 2).rowwise().mean();
    root = (2 * centred * centred.transpose() / count).llt().matrixL();
  }
  const VectorXd mean = samples.cwiseAbs2().rowwise().mean();
  const MatrixXd centred = samples.cwiseAbs2().colwise() - mean;
  const VectorXd sd = centred.cwiseAbs2().rowwise().mean().cwiseSqrt();
  double inverseEss = 0;
  for (Eigen::Index b = 0; b < batches; ++b) {
    inverseEss += centred.middleCols(b * batch, batch).rowwise().mean().cwiseQuotient(sd).squaredNorm() /
                  (n * batches * (batches - 1));
  }
  return {mean, sd, inverseEss};
}

} // namespace

TEST(Dense, TheDefaultPriorWithPositivityUnderRealisticNoise) {
  PlainModel model{{grid, Field(n)}, {{{3, 3, 1}}, {1, 2, 1, 3, 14, 2, 1, 2, 0}}, Boundary::Mirror, 1, 0, {0.4, 0.2, 0},
                   Field(n)};
  Doubles truth(n);
  forEachVoxel(grid.size, [&](std::size_t voxel, const Size& at) { truth[voxel] = at[0] > 3 && at[1] > 1 ? 40 : 8; });
  const Doubles blurred = convolve(truth, grid.size, model.kernel, model.boundary);
  const Field noise = randomField(n, 1);
  for (std::size_t i = 0; i < blurred.size(); ++i) {
    model.scale[i] = static_cast<float>(std::sqrt(blurred[i]) / 2);
    model.observed.values[i] = static_cast<float>(blurred[i] + model.scale[i] * noise[i]);
  }
  Options options;
  options.model = {
      std::nullopt, model.kernel, model.boundary, {.lag1 = model.lag1, .map = Volume{grid, model.scale}}, {}};
  options.model.positive = true;
  options.chain.targetEss = 6000;

  // The weights and the ceiling are fitted to the scan, and are all that the dense sampler takes from the product.
  const FittedModel fitted = fitModel(examine(model.observed, options.model), options);
  ASSERT_EQ(fitted.prior.prior->name, "anatomy");
  const double lengthMm = 0.7 * fitted.scene.scanner.blur->detailMm(grid);
  const VectorXd weights = fitted.prior.weight * Eigen::VectorXf::Map(fitted.prior.weights.data(), n).cast<double>();
  DenseEnergy energy{
      matrixOf([&](const Doubles& x) { return model.whitened(convolve(x, grid.size, model.kernel, model.boundary)); }),
      VectorXd::Map(model.whitened({model.observed.values.begin(), model.observed.values.end()}).data(), n),
      anatomyComponents(lengthMm, weights)};
  const VectorXd start = VectorXd::Map(blurred.data(), n).cwiseSqrt();
  VectorXd unused;
  ASSERT_NEAR(energy(start, unused),
              model.energy(blurred) + fitted.prior.weight * anatomyPrior(Doubles(start.begin(), start.end()), grid,
                                                                         lengthMm, fitted.prior.weights),
              1e-6);
  const auto inRoots = [&](const Field& working) -> VectorXd {
    return std::sqrt(fitted.scene.noise.sd / 2) * Eigen::VectorXf::Map(working.data(), n).cast<double>();
  };
  energy.ceiling = inRoots(fitted.prior.ceiling);
  energy.stiffness =
      ((0.16 * lengthMm / 0.7 * weights.cwiseInverse()).cwiseAbs2() + (1.5 * inRoots(fitted.prior.scale)).cwiseAbs2())
          .cwiseInverse();
  const Moments dense = sampleDensely(energy, start);
  ASSERT_GT((dense.mean + dense.sd - energy.ceiling.cwiseAbs2()).maxCoeff(), 0) << "the ceiling plays no part";
  ASSERT_LT(dense.inverseEss, 1e-3);

  // The manual states the bias of `fast`.
  for (const auto& [sampler, bias] : {std::pair(Sampler::Exact, 0.0), std::pair(Sampler::Fast, 0.02)}) {
    SCOPED_TRACE(nameOf(sampler));
    options.chain.sampler = sampler;
    const Result result = deconvolve(model.observed, options);
    const VectorXd errors =
        (Eigen::VectorXf::Map(result.mean.data(), n).cast<double>() - dense.mean).cwiseQuotient(dense.sd);
    const double chance = std::sqrt(dense.inverseEss + 1 / result.summary.ess.median);
    // The RMS of 42 normal errors exceeds 1.35 once in a thousand runs.
    EXPECT_LT(errors.norm() / std::sqrt(n), 1.35 * std::hypot(chance, bias));
    EXPECT_NEAR(Eigen::VectorXf::Map(result.sd.data(), n).cast<double>().cwiseQuotient(dense.sd).mean(), 1,
                bias + 3.3 * chance / std::sqrt(n / 4));
  }
}

} // namespace proxmc::internal::test

#include "proxmc/SphereFit.h"

#include <Eigen/Cholesky>
#include <cmath>
#include <map>
#include <unsupported/Eigen/LevenbergMarquardt>

#include "BlurredSphere.h"
#include "SpherePatches.h"
#include "proxmc/Spectra.h"
#include "proxmc/Text.h"

namespace proxmc::internal {

namespace {

using Eigen::Index;
using Eigen::MatrixXd;
using Eigen::VectorXd;

/// Of the contrast. In a plain reconstruction of the NEMA phantom, the plastic walls leave 0.8% in the edges' profile,
/// and 2.4% with the nominal diameters. An overshoot of 7% leaves 1.7% in the profile.
constexpr double mostMisfit = 0.0125;
constexpr double mostMisfitWithSizes = 0.04;
constexpr double mostRelativeSd = 0.1;

/// The step of the derivatives, and the change at which a fit has settled, in voxels and in the logarithm of the SDs.
constexpr double nudge = 1e-4;
constexpr int mostRounds = 20;

/// The blur's log SDs, and then each sphere's centre in voxels. Levels and backgrounds are solved for at each step.
class Problem {
public:
  explicit Problem(std::vector<SpherePatch> patches) : m_patches(std::move(patches)) {}

  [[nodiscard]] const std::vector<SpherePatch>& patches() const { return m_patches; }

  [[nodiscard]] VectorXd start() const {
    VectorXd parameters = VectorXd::Zero(centreIndex(m_patches.size()));
    for (std::size_t k = 0; k < m_patches.size(); ++k) {
      for (Index axis = 0; axis < 3; ++axis) {
        parameters[axis] += std::log(m_patches[k].sdMm[axis]) / static_cast<double>(m_patches.size());
        parameters[centreIndex(k) + axis] = m_patches[k].centreMm[axis] / m_patches[k].box.spacingMm[axis];
      }
    }
    return parameters;
  }

  static Index centreIndex(std::size_t sphere) { return 3 + 3 * static_cast<Index>(sphere); }

  /// The residual of a sphere's voxels. Also gives its contrast, its background and its shape, if they are wanted.
  VectorXd residual(std::size_t k, const VectorXd& parameters, FittedSphere* fitted = nullptr,
                    VectorXd* shapeOut = nullptr) const {
    const SpherePatch& patch = m_patches[k];
    std::array<double, 3> centreMm{};
    std::array<double, 3> sdMm{};
    for (Index axis = 0; axis < 3; ++axis) {
      sdMm[axis] = std::exp(parameters[axis]);
      centreMm[axis] = parameters[centreIndex(k) + axis] * patch.box.spacingMm[axis];
    }
    const std::vector<double> box = blurredSphere(patch.box, centreMm, patch.diameterMm, sdMm);
    const auto count = static_cast<Index>(patch.voxels.size());
    const double peak = std::max(std::ranges::max(box), 1e-300);
    const VectorXd shape = VectorXd::NullaryExpr(count, [&](Index i) { return box[patch.voxels[i]] / peak; });
    const auto values = VectorXd::Map(patch.values.data(), count);
    const VectorXd centred = shape.array() - shape.mean();
    const double contrast = centred.dot(values) / std::max(centred.squaredNorm(), 1e-12);
    if (fitted != nullptr) {
      fitted->background = values.mean() - contrast * shape.mean();
      fitted->level = fitted->background + contrast;
      *shapeOut = shape;
    }
    return values.array() - values.mean() - contrast * centred.array();
  }

  /// What is left of a residual when the sphere's own diameter and sharpness may change a little too.
  [[nodiscard]] VectorXd beyondSize(std::size_t k, const VectorXd& parameters) const {
    Problem larger({m_patches[k]});
    larger.m_patches[0].diameterMm += 0.01 * std::exp(parameters[0]);
    VectorXd own(6);
    own << parameters.head(3), parameters.segment(centreIndex(k), 3);
    VectorXd wider = parameters;
    wider.head(3).array() += 0.01;
    const VectorXd here = residual(k, parameters);
    MatrixXd changes(here.size(), 2);
    changes << larger.residual(0, own) - here, residual(k, wider) - here;
    return here - changes * (changes.transpose() * changes).ldlt().solve(changes.transpose() * here);
  }

  /// Gauss and Newton's matrix, and the gradient's variance between clusters of voxels.
  struct Linearised {
    MatrixXd curvature;
    MatrixXd scatter;
  };

  [[nodiscard]] Linearised linearise(const VectorXd& parameters) const {
    const Index n = parameters.size();
    Linearised result{MatrixXd::Zero(n, n), MatrixXd::Zero(n, n)};
    for (std::size_t k = 0; k < m_patches.size(); ++k) {
      const std::array<Index, 6> own{0, 1, 2, centreIndex(k), centreIndex(k) + 1, centreIndex(k) + 2};
      const VectorXd here = residual(k, parameters);
      MatrixXd jacobian(here.size(), 6);
      for (Index j = 0; j < 6; ++j) {
        jacobian.col(j) = (residual(k, parameters + nudge * VectorXd::Unit(n, own[j])) - here) / nudge;
      }
      result.curvature(own, own) += jacobian.transpose() * jacobian;
      std::map<Size, VectorXd> scores;
      for (Index i = 0; i < here.size(); ++i) {
        scores.try_emplace(m_patches[k].clusterOf(i), VectorXd::Zero(6)).first->second +=
            jacobian.row(i).transpose() * here[i];
      }
      for (const auto& [cluster, score] : scores) {
        result.scatter(own, own) += score * score.transpose();
      }
    }
    // An axis of length one leaves parameters that change nothing.
    result.curvature.diagonal().array() += 1e-12 * result.curvature.trace() + 1e-300;
    return result;
  }

private:
  std::vector<SpherePatch> m_patches;
};

/// A residual as a function of the change in three of the parameters, as Eigen's solver takes it.
struct ThreeParameters : Eigen::DenseFunctor<double> {
  ThreeParameters(std::function<VectorXd(const VectorXd&)> function, Index values)
      : DenseFunctor(3, static_cast<int>(values)), residualAt(std::move(function)) {}

  int operator()(const VectorXd& change, VectorXd& residual) const {
    residual = residualAt(change);
    return 0;
  }
  int df(const VectorXd& change, MatrixXd& jacobian) const {
    const VectorXd here = residualAt(change);
    for (Index j = 0; j < 3; ++j) {
      jacobian.col(j) = (residualAt(change + nudge * VectorXd::Unit(3, j)) - here) / nudge;
    }
    return 0;
  }

  std::function<VectorXd(const VectorXd&)> residualAt;
};

/// Fits the three parameters from `first` on to some of the spheres, by Levenberg and Marquardt's method.
void refine(const Problem& problem, std::size_t firstSphere, std::size_t endSphere, Index first, VectorXd& parameters) {
  const auto residualAt = [&](const VectorXd& change) {
    VectorXd moved = parameters;
    moved.segment(first, 3) += change;
    std::vector<double> all;
    for (std::size_t k = firstSphere; k < endSphere; ++k) {
      const VectorXd own = problem.residual(k, moved);
      all.insert(all.end(), own.begin(), own.end());
    }
    return VectorXd(VectorXd::Map(all.data(), std::ssize(all)));
  };
  VectorXd change = VectorXd::Zero(3);
  ThreeParameters function(residualAt, residualAt(change).size());
  Eigen::LevenbergMarquardt<ThreeParameters> solver(function);
  // The first step is at most a voxel, or a factor of e.
  solver.setExternalScaling(true);
  solver.diag() = VectorXd::Ones(3);
  solver.setFactor(1);
  solver.setFtol(1e-6);
  solver.minimize(change);
  parameters.segment(first, 3) += change;
}

/// By symmetry a sphere's centre hardly depends on the blur. So they are fitted in turn, which keeps the work in
/// proportion to the number of spheres.
VectorXd minimise(const Problem& problem) {
  const std::size_t spheres = problem.patches().size();
  VectorXd parameters = problem.start();
  for (int round = 0; round < mostRounds; ++round) {
    const VectorXd before = parameters;
    for (std::size_t k = 0; k < spheres; ++k) {
      refine(problem, k, k + 1, Problem::centreIndex(k), parameters);
    }
    refine(problem, 0, spheres, 0, parameters);
    if (!((parameters - before).cwiseAbs().maxCoeff() > 10 * nudge)) {
      break;
    }
  }
  return parameters;
}

/// The mean residual in each tenth of the way from background to peak, less what noise would give. Noise averages
/// away within such a shell, and an overshoot or a tail does not.
class ShellResiduals {
public:
  void add(const SpherePatch& patch, const VectorXd& residual, const VectorXd& shape, double contrast) {
    for (Index i = 0; i < residual.size(); ++i) {
      // The flat parts get shells of their own near the edge, where overshoots and tails lie.
      constexpr std::array edges{0.002, 0.02, 0.1, 0.3, 0.5, 0.7, 0.9, 0.98, 0.998};
      Shell& shell = m_shells.at(static_cast<std::size_t>(std::ranges::upper_bound(edges, shape[i]) - edges.begin()));
      auto& [sum, weight] = shell[{patch.label, patch.clusterOf(i)}];
      sum += residual[i] * contrast;
      weight += contrast * contrast;
    }
  }

  [[nodiscard]] double misfit() const {
    double squares = 0;
    double shells = 0;
    for (const Shell& shell : m_shells) {
      double sum = 0;
      double weight = 0;
      double noise = 0;
      for (const auto& [cluster, part] : shell) {
        sum += part.first;
        weight += part.second;
        noise += part.first * part.first;
      }
      squares += shell.size() < 4 ? 0 : (sum * sum - 2 * noise) / (weight * weight);
      shells += shell.size() < 4 ? 0 : 1;
    }
    return std::sqrt(std::max(squares, 0.0) / std::max(shells, 1.0));
  }

private:
  using Shell = std::map<std::pair<long, Size>, std::pair<double, double>>;
  std::array<Shell, 10> m_shells;
};

void judge(const Grid& grid, double misfitWithSizes, BlurFit& fit) {
  fit.gaussianFits = fit.misfit < mostMisfit && misfitWithSizes < mostMisfitWithSizes;
  if (fit.misfit < mostMisfit && !fit.gaussianFits) {
    fit.warnings.emplace_back(
        "the spheres do not seem to have these diameters; check them, their order and the voxel size");
  } else if (!fit.gaussianFits) {
    fit.warnings.push_back(
        text("no Gaussian blur fits these spheres: it is off by ", rounded(100 * fit.misfit, 2),
             "% of their contrast, as with ringing from resolution modelling, long tails or wrong diameters; "
             "the FWHM is only a rough guide"));
  }
  for (std::size_t axis = 0; axis < 3; ++axis) {
    if (grid.size[axis] > 1 &&
        !(fit.fwhmSdMm[axis] < mostRelativeSd * fit.fwhmMm[axis] && fit.fwhmMm[axis] > grid.spacingMm[axis] / 4)) {
      fit.gaussianFits = false;
      fit.warnings.push_back(
          text("the FWHM along ", "xyz"[axis], " is poorly determined; check the regions and the diameters"));
    }
  }
}

} // namespace

BlurFit fitSpheres(const Volume& image, ConstValues labels, const std::vector<double>& diametersMm) {
  return fitPatches(image.grid, cutPatches(image, labels, diametersMm));
}

BlurFit fitPatches(const Grid& grid, std::vector<SpherePatch> patches) {
  const Problem problem(std::move(patches));
  const VectorXd parameters = minimise(problem);

  // The sandwich estimate holds for noise that is correlated and that grows with intensity.
  const Problem::Linearised local = problem.linearise(parameters);
  const auto factors = local.curvature.ldlt();
  const MatrixXd covariance = factors.solve(MatrixXd(factors.solve(local.scatter).transpose()));
  BlurFit fit;
  for (Index axis = 0; axis < 3; ++axis) {
    fit.fwhmMm[axis] = grid.size[axis] > 1 ? fwhmPerSd * std::exp(parameters[axis]) : 0;
    fit.fwhmSdMm[axis] = fit.fwhmMm[axis] * std::sqrt(std::max(covariance(axis, axis), 0.0));
  }

  ShellResiduals shells;
  ShellResiduals profile;
  for (std::size_t k = 0; k < problem.patches().size(); ++k) {
    const SpherePatch& patch = problem.patches()[k];
    FittedSphere sphere{patch.label, patch.diameterMm, {}, 0, 0};
    VectorXd shape;
    const VectorXd residual = problem.residual(k, parameters, &sphere, &shape);
    shells.add(patch, residual, shape, sphere.level - sphere.background);
    profile.add(patch, problem.beyondSize(k, parameters), shape, sphere.level - sphere.background);
    for (Index axis = 0; axis < 3; ++axis) {
      sphere.centre[axis] = static_cast<double>(patch.first[axis]) + parameters[Problem::centreIndex(k) + axis];
    }
    fit.spheres.push_back(sphere);
  }
  fit.misfit = profile.misfit();
  judge(grid, shells.misfit(), fit);
  return fit;
}

} // namespace proxmc::internal

#include "ShapeFit.h"

#include <Eigen/LU>
#include <map>
#include <unsupported/Eigen/LevenbergMarquardt>

#include "../BlurredSphere.h"
#include "proxmc/Blur.h"
#include "proxmc/Nonlinearity.h"
#include "proxmc/Parallel.h"

namespace proxmc::internal {

namespace {

using Eigen::Index;
using Eigen::MatrixXd;
using Eigen::VectorXd;

/// A BlurChange to the Gaussian, and what all radii gain, in its FWHMs.
constexpr Index unknowns = 7;
/// The SD of each before the scan is seen. A sphere's size is true to about a third of a millimetre, and its cold wall
/// makes it look as much smaller.
constexpr std::array<double, unknowns> priorSds{1, 1, 1, 1, 0.03, 0.8, 0.04};
/// About what correlated noise multiplies the SD of a mean by. It only weighs the prior against the voxels.
constexpr double correlationFactor = 3;
constexpr double nudge = 1e-3;

class Problem : public Eigen::DenseFunctor<double> {
public:
  Problem(const std::vector<SpherePatch>& patches, const std::vector<std::size_t>& groups, const Point& fwhmMm,
          bool counts)
      : DenseFunctor(
            unknowns,
            static_cast<int>(sumOf(patches, [](const SpherePatch& own) { return own.values.size(); }) + unknowns)),
        m_patches(&patches),
        m_groups(&groups),
        m_fwhmMm(fwhmMm),
        m_passedOver(patches.size()) {
    m_nonlinear = mapped<std::vector<VectorXd>>(
        patches, [](const SpherePatch& own) { return VectorXd::Zero(std::ssize(own.voxels)); });
    if (counts) {
      findNonlinearParts();
      passOverColdSpheres();
    }
    VectorXd residual(values());
    (*this)(VectorXd::Zero(unknowns), residual);
    m_priorWeight = correlationFactor * residual.norm() / std::sqrt(values());
  }

  [[nodiscard]] double priorWeight() const { return m_priorWeight; }

  [[nodiscard]] const std::vector<bool>& passedOver() const { return m_passedOver; }

  [[nodiscard]] BlurShape shapeAt(const VectorXd& at) const {
    return changed(BlurShape{m_fwhmMm}, {at[0], at[1], at[2], at[3], at[4], at[5]});
  }

  /// With the contrasts and backgrounds that fit best.
  [[nodiscard]] std::vector<ShapeFit::Sphere> spheresAt(const VectorXd& at) const {
    std::vector<VectorXd> shapes(m_patches->size());
    forEachBlock(shapes.size(), 1,
                 [&](std::size_t k, std::size_t /*end*/) { shapes[k] = blurred((*m_patches)[k], at); });
    std::map<std::size_t, SumPair> sums;
    for (std::size_t k = 0; k < shapes.size(); ++k) {
      const VectorXd centred = shapes[k].array() - shapes[k].mean();
      addTo(sums[(*m_groups)[k]], {centred.dot(valuesOf(k) - at[5] * m_nonlinear[k]), centred.squaredNorm()});
    }
    return tabulate<std::vector<ShapeFit::Sphere>>(shapes.size(), [&](std::size_t k) {
      const auto [shared, squares] = sums[(*m_groups)[k]];
      const double contrast = shared / std::max(squares, 1e-300);
      const VectorXd fitted = contrast * shapes[k] + at[5] * m_nonlinear[k];
      const double background = valuesOf(k).mean() - fitted.mean();
      return ShapeFit::Sphere{contrast, background,
                              mapped<std::vector<double>>(fitted, [&](double own) { return background + own; })};
    });
  }

  /// Of each voxel in turn, and then of the prior.
  int operator()(const VectorXd& at, VectorXd& residual) const {
    Index row = 0;
    for (std::size_t k = 0; const ShapeFit::Sphere& sphere : spheresAt(at)) {
      const Index count = std::ssize(sphere.fitted);
      residual.segment(row, count) =
          (m_passedOver[k] ? 0 : 1) * (VectorXd::Map(sphere.fitted.data(), count) - valuesOf(k));
      ++k;
      row += count;
    }
    residual.tail(unknowns) = m_priorWeight * at.cwiseQuotient(VectorXd::Map(priorSds.data(), unknowns));
    return 0;
  }

  int df(const VectorXd& at, MatrixXd& jacobian) const {
    VectorXd here(values());
    VectorXd there(values());
    (*this)(at, here);
    for (Index j = 0; j < unknowns; ++j) {
      (*this)(at + nudge * VectorXd::Unit(unknowns, j), there);
      jacobian.col(j) = (there - here) / nudge;
    }
    return 0;
  }

private:
  /// From the Gaussian's fit, which has no noise.
  void findNonlinearParts() {
    const std::vector<ShapeFit::Sphere> spheres = spheresAt(VectorXd::Zero(unknowns));
    for (std::size_t k = 0; k < spheres.size(); ++k) {
      const SpherePatch& patch = (*m_patches)[k];
      const ShapeFit::Sphere& sphere = spheres[k];
      const Field scan =
          mapped(blurredSphere(patch.box, patch.centreMm, patch.diameterMm, scaled(m_fwhmMm, 1 / fwhmPerSd)),
                 [&](double own) { return sphere.background + sphere.contrast * own; });
      // In air there is still some scatter.
      const double level = std::max(sphere.background, 0.05 * std::ranges::max(scan));
      const Field part = level > 0 ? nonlinearPartOf(scan, patch.box, m_fwhmMm, level) : Field(scan.size());
      std::ranges::transform(patch.voxels, m_nonlinear[k].begin(), [&](std::size_t voxel) { return part[voxel]; });
    }
  }

  /// A reconstruction fills a cold sphere late, so it says little of the blur at a hot one.
  void passOverColdSpheres() {
    const auto cold = mapped<std::vector<bool>>(spheresAt(VectorXd::Zero(unknowns)),
                                                [](const ShapeFit::Sphere& own) { return own.contrast < 0; });
    if (2 * std::ranges::count(cold, true) < std::ssize(cold)) {
      m_passedOver = cold;
    }
  }

  [[nodiscard]] VectorXd::ConstMapType valuesOf(std::size_t k) const {
    const std::vector<double>& values = (*m_patches)[k].values;
    return {values.data(), std::ssize(values)};
  }

  [[nodiscard]] VectorXd blurred(const SpherePatch& patch, const VectorXd& at) const {
    const BlurShape shape = shapeAt(at);
    const double growthMm = at[6] * std::ranges::max(m_fwhmMm);
    const double diameterMm = patch.diameterMm + 2 * std::clamp(growthMm, -patch.diameterMm / 8, patch.diameterMm / 8);
    VectorXd sum = VectorXd::Zero(std::ssize(patch.voxels));
    for (const GaussianTerm& term : termsOf(shape)) {
      const std::vector<double> box =
          blurredSphere(patch.box, patch.centreMm, diameterMm, scaled(coreSdMm(shape), std::sqrt(term.variance)));
      sum += term.weight *
             VectorXd::NullaryExpr(sum.size(), [&](Index i) { return box[patch.voxels[static_cast<std::size_t>(i)]]; });
    }
    return sum;
  }

  const std::vector<SpherePatch>* m_patches;
  const std::vector<std::size_t>* m_groups;
  Point m_fwhmMm;
  std::vector<bool> m_passedOver;
  std::vector<VectorXd> m_nonlinear;
  double m_priorWeight = 0;
};

/// The sandwich estimate, which holds for noise that is correlated and that grows with the intensity.
MatrixXd covarianceAt(const Problem& problem, const std::vector<SpherePatch>& patches, const VectorXd& at) {
  VectorXd residual(problem.values());
  MatrixXd jacobian(problem.values(), unknowns);
  problem(at, residual);
  problem.df(at, jacobian);
  MatrixXd scatter =
      std::pow(problem.priorWeight(), 2) * jacobian.bottomRows(unknowns).transpose() * jacobian.bottomRows(unknowns);
  Index row = 0;
  for (const SpherePatch& patch : patches) {
    std::map<Size, VectorXd> scores;
    for (std::size_t i = 0; i < patch.voxels.size(); ++i, ++row) {
      scores.try_emplace(patch.clusterOf(i), VectorXd::Zero(unknowns)).first->second +=
          jacobian.row(row).transpose() * residual[row];
    }
    for (const auto& [cluster, score] : scores) {
      scatter += score * score.transpose();
    }
  }
  const MatrixXd inverse = (jacobian.transpose() * jacobian).inverse();
  return inverse * scatter * inverse;
}

} // namespace

ShapeFit fitShape(const std::vector<SpherePatch>& patches, const std::vector<std::size_t>& groups, const Point& fwhmMm,
                  bool counts) {
  // The ball's shape needs a width along every axis, even one that the image lacks.
  Problem problem(patches, groups,
                  perAxis([&](std::size_t axis) { return fwhmMm[axis] > 0 ? fwhmMm[axis] : std::ranges::max(fwhmMm); }),
                  counts);
  Eigen::LevenbergMarquardt<Problem> solver(problem);
  solver.setExternalScaling(true);
  solver.diag() = VectorXd::Ones(unknowns);
  solver.setFactor(0.3);
  solver.setFtol(1e-6);
  VectorXd at = VectorXd::Zero(unknowns);
  solver.minimize(at);
  ShapeFit fit{problem.shapeAt(at), covarianceAt(problem, patches, at).topLeftCorner<6, 6>(), problem.spheresAt(at)};
  fit.passedOver = problem.passedOver();
  for (Index axis = 0; axis < 3; ++axis) {
    if (fwhmMm[axis] == 0) {
      fit.shape.fwhmMm[axis] = 0;
      fit.covariance.row(axis).setZero();
      fit.covariance.col(axis).setZero();
    }
  }
  fit.covariance(5, 5) = counts ? fit.covariance(5, 5) : 0;
  return fit;
}

} // namespace proxmc::internal

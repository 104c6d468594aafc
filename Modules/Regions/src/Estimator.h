#pragma once

#include <Eigen/Core>

#include "Variation.h"
#include "proxmc/Progress.h"

namespace proxmc::internal {

/// The regions' means as linear functions of the scan: their best linear unbiased predictions.
///
/// The scan is y = A m + e. A's columns are the blurred regions, and e, of covariance Σ, is the noise and the blurred
/// variation. Each region gets two images of weights on a box around it. With z ≈ Σ⁻¹ a, the levels solve Zᵀ A m = Zᵀ
/// y. With q ≈ Σ⁻¹ c, where c is the covariance of e with the variation's own mean over the region, qᵀ(y − A m) is that
/// mean. Their sum has no bias whatever the weights, and `covariance` is that of the weights as they are. So a box or a
/// solver that ends early costs some width, and no coverage.
class Estimator {
public:
  /// Throws Cancelled.
  Estimator(const Scene& scene, const Atlas& atlas, const Variation& variation, const Observer& observer);

  [[nodiscard]] const Eigen::VectorXd& means() const { return m_means; }
  /// Of their errors.
  [[nodiscard]] const Eigen::MatrixXd& covariance() const { return m_covariance; }
  /// What they would gain if this image were added to the scan.
  [[nodiscard]] Eigen::VectorXd responseTo(ConstValues image) const;

private:
  [[nodiscard]] Eigen::VectorXd weightedSums(const Box& box, ConstValues image) const;

  Box m_whole;
  /// Each z, and then each q.
  std::vector<Patch> m_weights;
  /// T, which takes their sums to the means.
  Eigen::MatrixXd m_combination;
  Eigen::VectorXd m_means;
  Eigen::MatrixXd m_covariance;
};

} // namespace proxmc::internal

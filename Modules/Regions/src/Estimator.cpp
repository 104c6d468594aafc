#include "Estimator.h"

#include <Eigen/LU>

#include "RegionOperators.h"
#include "proxmc/Error.h"
#include "proxmc/Updates.h"

namespace proxmc::internal {

namespace {

/// The SD of each level's prior, over the scan's range. It only tells where regions cannot be told apart.
constexpr double vagueness = 30;

/// Calls `work(n)` for each, some at a time, and tells the observer between those.
void forEachRegion(std::size_t count, const std::array<double, 2>& span, const Observer& observer,
                   FunctionRef<void(std::size_t)> work) {
  const std::size_t batch = 4 * threadCount();
  for (std::size_t first = 0; first < count; first += batch) {
    const double share = static_cast<double>(first) / static_cast<double>(count);
    if (observer && !observer({Phase::Sampling, first, std::lerp(span[0], span[1], share)})) {
      throw Cancelled();
    }
    forEachBlock(std::min(batch, count - first), 1, [&](std::size_t n, std::size_t /*end*/) { work(first + n); });
  }
}

} // namespace

Estimator::Estimator(const Scene& scene, const Atlas& atlas, const Variation& variation, const Observer& observer)
    : m_whole{{}, scene.observed.grid.size}, m_weights(2 * atlas.regions.size()) {
  const std::vector<AtlasRegion>& regions = atlas.regions;
  const auto count = static_cast<Eigen::Index>(regions.size());
  const Mask filled = scene.filled();
  forEachRegion(regions.size(), {0.1, 0.9}, observer, [&](std::size_t r) {
    RegionOperators around(scene, atlas, variation, r);
    m_weights[r] = around.weights(regions[r].fractions.within(around.box()), filled);
    m_weights[regions.size() + r] =
        around.weights(around.withOwnMean() * cut(variation.covered, m_whole.size, around.box()), filled);
  });

  // With W = (Z Q), v the variation within regions and B the mean over each, the error is T Wᵀe − Bv.
  Eigen::VectorXd volumes(count);
  std::ranges::transform(regions, volumes.begin(), [](const AtlasRegion& region) { return region.fractions.sum(); });
  Eigen::MatrixXd response(2 * count, count);
  Eigen::MatrixXd ofSums(2 * count, 2 * count);
  Eigen::MatrixXd ofSumsAndMeans(2 * count, count);
  Eigen::MatrixXd ofMeans(count, count);
  forEachRegion(regions.size(), {0.9, 1}, observer, [&](std::size_t r) {
    RegionOperators around(scene, atlas, variation, r);
    const auto sumsOver = [&](ConstValues image) {
      Eigen::RowVectorXd sums(count);
      std::ranges::transform(regions, sums.begin(), [&](const AtlasRegion& region) {
        return innerProduct(region.fractions, around.box(), image);
      });
      return sums;
    };
    ofMeans.row(static_cast<Eigen::Index>(r)) = sumsOver(around.withOwnMean()).cwiseQuotient(volumes.transpose());
    for (const std::size_t own : {r, regions.size() + r}) {
      const auto row = static_cast<Eigen::Index>(own);
      const Field weights = m_weights[own].within(around.box());
      const Field behind = around.unblurred(weights);
      response.row(row) = sumsOver(behind);
      ofSums.row(row) = weightedSums(around.box(), around.error(weights));
      ofSumsAndMeans.row(row) = sumsOver(around.withinOfWeights(behind)).cwiseQuotient(volumes.transpose());
    }
  });

  const auto [low, high] = std::ranges::minmax_element(scene.observed.values);
  const double priorPrecision = std::pow(scene.noise.sd / (vagueness * (*high - *low)), 2);
  response.diagonal().array() += priorPrecision;
  ofSums.diagonal().head(count).array() += priorPrecision;
  const Eigen::MatrixXd identity = Eigen::MatrixXd::Identity(count, count);
  m_combination.resize(count, 2 * count);
  m_combination << (identity - response.bottomRows(count)) * response.topRows(count).partialPivLu().inverse(), identity;
  const Eigen::MatrixXd sum = m_combination * (ofSums * m_combination.transpose() - 2 * ofSumsAndMeans) + ofMeans;
  m_covariance = std::pow(scene.noise.sd, 2) / 2 * (sum + sum.transpose());

  // From the first fit on, so that what the boxes leave out acts only on a small residual.
  Field residual = variation.outsideMean;
  for (std::size_t r = 0; r < regions.size(); ++r) {
    addTo(m_whole, residual, variation.levels[r], regions[r].fractions);
  }
  residual = scene.observed.values - blurOfFractions(scene, atlas, m_whole.size)(std::move(residual));
  m_means = Eigen::Map<const Eigen::VectorXd>(variation.levels.data(), count) + responseTo(residual);
}

Eigen::VectorXd Estimator::weightedSums(const Box& box, ConstValues image) const {
  Eigen::VectorXd sums(std::ssize(m_weights));
  std::ranges::transform(m_weights, sums.begin(),
                         [&](const Patch& weights) { return innerProduct(weights, box, image); });
  return sums;
}

Eigen::VectorXd Estimator::responseTo(ConstValues image) const {
  return m_combination * weightedSums(m_whole, image);
}

} // namespace proxmc::internal

#include "BlurPriors.h"

#include <algorithm>
#include <cmath>

namespace proxmc::internal {

namespace {

/// The FWHM of the Gaussian that has a voxel's variance, over its size.
constexpr double fwhmOfVoxel = 0.68;

/// Makers publish 3.5 mm for the newest clinical PET and 6.3 for those of the 2000s, by NEMA NU 2 near the axis.
/// Fluorine's range and the distance from the axis add a little in a patient.
constexpr double detectorMm = 4.9;
constexpr double detectorLogSd = 0.2;
/// Some scanners and isotopes are far from that, and some scans were resampled or smoothed.
constexpr double unusual = 0.05;
constexpr double unusualLogSd = 0.6;
constexpr double unusualRatioSd = 0.1;

struct Method {
  Reconstruction kind;
  double probability;
  /// The fraction of the detector's width that is left within the slices and across them, and the SD of its logarithm:
  /// for both directions, and for each. Across the slices no tomography is needed, so that it converges sooner.
  std::array<double, 2> left;
  double commonSd;
  double ownSd;
  /// Before the filter dilutes it.
  double overshoot;
  double overshootSd;
  /// It is greater the further a reconstruction is from converged. These are from simulations of 16 to 80 updates.
  double nonlinearity;
  double nonlinearitySd;
};
constexpr std::array methods{Method{Reconstruction::Plain, 0.45, {1, 1}, 0, 0.07, -0.1, 0.15, 0.4, 0.4},
                             Method{Reconstruction::Modelled, 0.35, {0.75, 0.6}, 0.12, 0.15, 1, 0.3, 1.1, 0.6},
                             Method{Reconstruction::Penalised, 0.2, {0.85, 0.75}, 0.12, 0.15, 1, 0.3, 1.1, 0.6}};
/// The probability that the nonlinearity is far greater. A real scanner's resolution modelling has had 4.
constexpr double stronglyNonlinear = 0.2;
/// Of the positron's range, and of scatter within the crystals.
constexpr double tail = 0.03;
constexpr double tailSd = 0.025;

/// The filters that clinics use, each with its probability, and the same for the axial filter's width over theirs.
constexpr std::array<std::array<double, 2>, 11> filtersMm{{{0, 0.15},
                                                           {2, 0.1},
                                                           {3, 0.12},
                                                           {4, 0.14},
                                                           {5, 0.15},
                                                           {6, 0.14},
                                                           {7, 0.09},
                                                           {8, 0.05},
                                                           {9, 0.03},
                                                           {10.5, 0.02},
                                                           {12.5, 0.01}}};
constexpr std::array<std::array<double, 2>, 4> axialFilters{{{1, 0.55}, {0.8, 0.15}, {0.6, 0.2}, {0, 0.1}}};
/// That a header is wrong, as when the scan was filtered afterwards.
constexpr double wrongHeader = 0.03;

/// A narrower filter leaves the noise as good as white, so widths are compared after adding this in squares.
constexpr double unseenFilterMm = 2.5;
/// The SD of the logarithm of the noise's width: about the filter's, and under resolution modelling about the blur's.
constexpr double filterLogSd = 0.08;
constexpr double modelledLogSd = 0.2;

struct Hypothesis {
  const Method& method;
  std::array<double, 2> filterMm;
  double probability;
};

void observeNoise(const Hypothesis& hypothesis, const EmissionFacts& facts, const BlurState& usual, Belief& belief) {
  const double floor = unseenFilterMm * facts.scale;
  for (std::size_t direction = 0; facts.noiseFwhmMm && direction < 2; ++direction) {
    const auto n = static_cast<Eigen::Index>(direction);
    const double seen = std::log(std::hypot((*facts.noiseFwhmMm)[direction], floor));
    const double width = std::exp(usual[n]);
    const double slope = std::pow(width / std::hypot(width, floor), 2);
    const double asBlur = seen - std::log(std::hypot(width, floor)) + slope * usual[n];
    if (hypothesis.method.kind == Reconstruction::Plain) {
      // Where there is little noise and much anatomy, as in a brain, the slope is too steep for the filter.
      const double excess = seen - std::log(std::hypot(hypothesis.filterMm[direction], floor));
      belief.observe(BlurState::Zero(), excess, {{0.85, 0, filterLogSd}, {0.13, 0.25, 0.2}, {0.02, 0, 0.6}});
    } else {
      belief.observe(slope * BlurState::Unit(n), asBlur, {{0.95, 0, modelledLogSd}, {0.05, 0, 0.5}});
    }
  }
}

Belief beliefUnder(const Hypothesis& hypothesis, const EmissionFacts& facts) {
  const Method& method = hypothesis.method;
  Belief::Term term{hypothesis.probability, {0, 0, 0, tail, method.nonlinearity}, StateCovariance::Zero()};
  BlurState byDetector = BlurState::Zero();
  double unfiltered = 0;
  for (std::size_t direction = 0; direction < 2; ++direction) {
    const auto n = static_cast<Eigen::Index>(direction);
    const double detector = std::pow(method.left[direction] * detectorMm * facts.scale, 2);
    const double own = detector + std::pow(fwhmOfVoxel * facts.voxelMm[direction], 2);
    const double all = own + std::pow(hypothesis.filterMm[direction], 2);
    term.mean[n] = std::log(all) / 2;
    byDetector[n] = detector / all;
    // The last part stands for the filters between those that are listed, and for those that are not Gaussian.
    term.covariance(n, n) = std::pow(byDetector[n] * method.ownSd, 2) + std::pow(0.05, 2);
    unfiltered += own / all / 2;
  }
  term.mean[2] = method.overshoot * unfiltered;
  term.covariance(2, 2) = method.overshootSd * method.overshootSd;
  term.covariance(3, 3) = tailSd * tailSd;
  term.covariance(4, 4) = method.nonlinearitySd * method.nonlinearitySd;
  term.covariance += (std::pow(detectorLogSd, 2) + std::pow(method.commonSd, 2)) * byDetector * byDetector.transpose();

  Belief::Term wild = term;
  wild.covariance += unusualLogSd * unusualLogSd * byDetector * byDetector.transpose();
  wild.covariance.diagonal().head<2>().array() += facts.given ? unusualRatioSd * unusualRatioSd : 0;
  wild.weight *= facts.given ? 1 : unusual;
  Belief belief(wild);
  if (!facts.given) {
    belief.add(Belief(term));
  }
  belief.spread(
      4, {{1 - stronglyNonlinear, 0, 0}, {stronglyNonlinear, 2 * method.nonlinearity, 1.5 * method.nonlinearitySd}});
  observeNoise(hypothesis, facts, term.mean, belief);
  return belief;
}

/// Those that agree with what a header says.
std::vector<Hypothesis> hypothesesFor(const Protocol& stated, double scale) {
  std::vector<Hypothesis> hypotheses;
  for (const Method& method : methods) {
    if (stated.reconstruction != Reconstruction::Unknown && stated.reconstruction != method.kind) {
      continue;
    }
    std::vector<std::array<double, 2>> filters(filtersMm.begin(), filtersMm.end());
    if (stated.filterMm || method.kind == Reconstruction::Penalised) {
      filters = {{stated.filterMm.value_or(0) / scale, 1}};
    }
    for (const auto& [width, probability] : filters) {
      for (const auto& [ratio, ofRatio] : axialFilters) {
        hypotheses.push_back({method,
                              {scale * width, stated.axialFilterMm.value_or(scale * ratio * width)},
                              (stated.reconstruction == method.kind ? 1 : method.probability) * probability * ofRatio});
      }
    }
  }
  return hypotheses;
}

} // namespace

Belief emissionPrior(const EmissionFacts& facts) {
  Belief belief;
  for (const Hypothesis& hypothesis : hypothesesFor(facts.protocol, facts.scale)) {
    belief.add(beliefUnder(hypothesis, facts));
  }
  if (facts.protocol.reconstruction != Reconstruction::Unknown || facts.protocol.filterMm) {
    for (Hypothesis hypothesis : hypothesesFor({}, facts.scale)) {
      hypothesis.probability *= wrongHeader;
      belief.add(beliefUnder(hypothesis, facts));
    }
  }
  return belief;
}

std::array<double, 2> anatomicalFwhmMm(const Protocol& protocol, const std::array<double, 2>& voxelMm) {
  // A slice's profile lies between a box and a Gaussian with its thickness as the FWHM.
  constexpr double ofThickness = 0.85;
  // A body kernel's transfer function falls to a half at about 0.4 cycles for each mm.
  constexpr double usualKernelMm = 1.1;
  // An MR passes all that was acquired, so that an edge is sharper than the 1.2 voxels of its point-spread function.
  constexpr double ofAcquired = 0.9;
  const double along = ofThickness * std::max(protocol.sliceThicknessMm.value_or(0), voxelMm[1]);
  return {protocol.modality == "CT" ? std::hypot(protocol.inPlaneMm.value_or(usualKernelMm), fwhmOfVoxel * voxelMm[0])
                                    : ofAcquired * std::max(protocol.inPlaneMm.value_or(0), voxelMm[0]),
          along};
}

Belief::Term gaussianAround(const std::array<double, 2>& fwhmMm, double commonSd, double ownSd) {
  Belief::Term term{1, {std::log(fwhmMm[0]), std::log(fwhmMm[1]), 0, 0, 0}, StateCovariance::Zero()};
  term.covariance.topLeftCorner<2, 2>().setConstant(commonSd * commonSd);
  term.covariance.diagonal().head<2>().array() += ownSd * ownSd;
  return term;
}

} // namespace proxmc::internal

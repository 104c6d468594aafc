#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "proxmc/NoiseSummary.h"
#include "proxmc/Options.h"

namespace proxmc {

/// The whitened residual of a posterior sample, beside what replicas of the data give.
struct ModelCheck {
  bool fits = false;
  /// Its RMS over theirs, in the tissue and at its edges.
  double size = 0;
  double edges = 0;
  /// The largest excess of correlation between neighbours, along any axis.
  double correlation = 0;
  /// How far the mean passes both ends of the data's range, in units of that range.
  double ringing = 0;
  /// The sum of the mean over the sum of the input. Absent for data with no true zero, such as CT.
  std::optional<double> totalKept;
  /// The assumed noise's SD over what the scan shows, in the tenth of the tissue where that is furthest from one.
  /// Absent if too little of the scan shows its noise.
  std::optional<double> noise{};
  /// The fractions of the tissue where the mean has specks that the scan does not support, and where it lacks detail
  /// that the scan shows.
  double specks = 0;
  double erased = 0;
};

/// Effective sample sizes, by Geyer's initial monotone sequence.
struct EssSummary {
  double median = 0; ///< Over traced voxels spread at random.
  double p05 = 0;    ///< The 5th percentile over those, and over voxels on the strongest edges.
  double energy = 0;
};

/// Split R-hat, which is near one when the chain's halves agree.
struct RHatSummary {
  double p95 = 0; ///< The 95th percentile over all traced voxels.
  double energy = 0;
};

/// U, the negative log posterior up to a constant.
struct EnergySummary {
  double map = 0;
  double mean = 0;
  double sd = 0;
};

/// The highest-density region at the run's level holds the images whose U is at most a threshold.
struct CredibleRegion {
  /// From the chain, if it has an accept step and has converged.
  std::optional<double> threshold;
  /// An upper bound on it from the MAP alone (Pereyra 2017). Absent for an image of a few voxels.
  std::optional<double> bound;
};

/// The knock-out test of one structure.
struct StructureTest {
  std::uint32_t label = 0;
  std::string name;
  /// U of the MAP with the structure painted out.
  double energy = 0;
  /// Whether that lies beyond the threshold, or else the bound, so that the data support the structure. If not,
  /// nothing follows.
  bool supported = false;
};

/// What a run did, and how far to trust it. A step is one evaluation of the force or prox.
struct Summary {
  Sampler sampler = Sampler::Fast;
  std::uint64_t seed = 0;
  double weight = 0;
  bool weightEstimated = false;
  NoiseSummary noise;

  /// Whether warm-up finished, the target ESS was reached, and the chain's halves agree.
  bool converged = false;
  EssSummary ess;
  RHatSummary rHat;
  EnergySummary energy;
  CredibleRegion region;
  std::vector<StructureTest> knockOuts;
  /// The share of moves accepted, for a sampler with an accept step.
  std::optional<double> acceptance;
  double stepSize = 0;

  std::uint64_t warmUpSteps = 0;
  std::uint64_t mapIterations = 0;
  std::uint64_t steps = 0; ///< After warm-up.
  double warmUpSeconds = 0;
  double mapSeconds = 0;
  double samplingSeconds = 0; ///< After warm-up, with the statistics.

  ModelCheck modelCheck;
  /// The largest number of voxels, in any one quantile image, that lay in an open end bin of the sketch.
  std::uint64_t overflowedVoxels = 0;
  std::vector<std::string> warnings;

  /// The prior's name, and whether the image was kept positive.
  std::string prior{};
  bool positive = false;
  bool guided = false;
  BlurSummary blur{};
};

/// What a run would assume and cost.
struct Forecast {
  NoiseSummary noise;
  double bytes = 0;
  double seconds = 0;
  std::vector<std::string> warnings;
  std::string prior{};
  bool positive = false;
  BlurSummary blur{};
};

} // namespace proxmc

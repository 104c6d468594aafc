#pragma once

#include "Assumptions.h"
#include "Chain.h"
#include "Resolution.h"
#include "proxmc/Moments.h"
#include "proxmc/StepSizeAdaptation.h"
#include "proxmc/WeightAdaptation.h"

namespace proxmc::internal {

/// A chain that is ready to sample, and what warm-up learnt.
struct WarmChain {
  Chain chain;
  /// First guesses at each voxel's mean and SD, in working units.
  Field centre;
  Field scale;
  /// The position from which the MAP is sought, unless that is zero.
  Field mapStart;
  /// False if warm-up was cut short, or the chain was still drifting.
  bool finished = true;
  std::vector<std::string> warnings;

  /// Ends warm-up, which the time limit may have cut short.
  void conclude(bool late);
};

/// Every sampler starts from where a pilot chain of `fast` gets to. That finds the weight (unless it is known), the
/// noise's scale, the mass and the typical set in a few hundred steps. The chosen sampler then tunes its own step.
class WarmUp {
public:
  /// The bins are placed for samples at the resolution, unless that is null.
  WarmUp(Assumptions& assumptions, const Options& options, Resolution* resolution);

  void step();
  [[nodiscard]] bool done() const { return m_stage == Stage::Done; }
  [[nodiscard]] bool hasWeight() const { return m_stage != Stage::Start && m_stage != Stage::FindWeight; }
  [[nodiscard]] const std::vector<std::string>& warnings() const { return m_result.warnings; }
  /// May be called before warm-up is done, when time has run out.
  WarmChain finish() &&;

  void archive(Archive& archive);

private:
  /// Their values are stored, so a new one goes last. FollowMean comes before Settle.
  enum class Stage : std::uint8_t { Start, FindWeight, Settle, PlaceBins, Tune, Done, FollowMean };

  /// How many of the pilot's steps are worth so many usual ones.
  [[nodiscard]] int paced(int steps) const { return steps / m_pace; }
  void enter(Stage stage);
  void endRound();
  void endWeightRound();
  void stepFollowingMean();
  void stepIntoMoments(Resolution* resolution);
  void endSettleRound();
  void stepPlacingBins();
  void handOver();
  void stepTuning();
  [[nodiscard]] Field typicalSd(const Resolution* resolution) const;

  Assumptions& m_assumptions;
  Posterior& m_posterior;
  Resolution* m_resolution;
  const Options& m_options;
  Stage m_stage = Stage::Start;
  /// Steps in this stage.
  int m_steps = 0;
  std::unique_ptr<KineticLangevin> m_pilot;
  /// See makeChain. It is set by the first step's length.
  int m_pace;
  WeightAdaptation m_weight;
  int m_windowRounds = 2;
  double m_drift = 0;
  Moments m_moments{{}, {}};
  StepSizeAdaptation m_stepSize{1, 0, 0};
  WarmChain m_result;
};

} // namespace proxmc::internal

#include "proxmc/LowRank.h"

#include <chrono>

#include "ModelCheck.h"
#include "Run.h"
#include "Sure.h"
#include "proxmc/Error.h"
#include "proxmc/Memory.h"
#include "proxmc/Prox.h"
#include "proxmc/SingularValues.h"
#include "proxmc/Text.h"

namespace proxmc::internal {

namespace {

constexpr const char* priorName = "nuclear norm";
/// Warm-up goes in rounds, until the mean energy of one is within this many √n of the last one's.
constexpr int roundMoves = 1000;
constexpr double steadyEnergy = 0.7;
constexpr int mostRounds = 200;
/// The pixels' own spread takes longer to show than a round, so bins are no narrower than this share of a guess at it.
constexpr float leastBinScale = 0.7F;
constexpr std::uint64_t mostStepsForAReplica = 5000;

Workload workloadOf(const Options& options, std::size_t pixels) {
  const double stepsPerSample =
      options.chain.sampler == Sampler::RandomWalk ? 10.0 * static_cast<double>(pixels) : 15 * std::cbrt(pixels);
  return {{3 * roundMoves, 0,
           options.chain.steps ? static_cast<double>(*options.chain.steps) : options.chain.targetEss * stepsPerSample},
          {2, 1, 1}};
}

Scene withoutBlur(Volume observed, ModelOptions options) {
  checkObservation(observed, options.fillNaN);
  options.found.emplace();
  return examineMarked(std::move(observed), options, {});
}

/// It works in units of σ, with no offset, since one would change the rank.
class LowRankRun final : public Run {
public:
  LowRankRun(Volume observed, const Options& options, const SampleObserver& onSample, Archive* stored = nullptr)
      : Run(options, workloadOf(options, observed.values.size()), onSample),
        m_scene(withoutBlur(std::move(observed), options.model)),
        m_y(m_scene.observed.values) {
    const Size& size = m_scene.observed.grid.size;
    if (dimensionOf(size) != 2) {
      throw InputError("input", text("nuclear-norm denoising needs a 2-D image, but this one has ", joined(size, " x "),
                                     " voxels; save one slice of it"));
    }
    const double sd = m_scene.noise.sd;
    std::ranges::transform(m_y, m_y.begin(), [&](float value) { return static_cast<float>(value / sd); });
    const std::size_t width = size[0] > 1 ? size[0] : size[1];
    const std::size_t longSide = std::max(width, m_y.size() / width);
    if (stored != nullptr) {
      (*stored)(m_threshold);
    } else {
      m_threshold =
          options.model.weight ? *options.model.weight * sd : sureThreshold(singularValues(m_y, width), longSide);
    }
    m_prior = nuclearNorm(m_threshold, width, m_y.size() / width);
    m_whole = withGaussianLikelihood(m_prior, m_y, 1);
    m_map.resize(m_y.size());
    m_prior.prox(m_y, 1, m_map);
    m_mapEnergy = m_whole.value(m_map);

    // Under the prior alone a pixel's variance is about the long side over the threshold's square.
    m_typicalSd = static_cast<float>(1 / std::sqrt(1 + m_threshold * m_threshold / static_cast<double>(longSide)));
    Field start(m_y.size());
    fillNormal({options.chain.seed, PilotChain, 0}, start);
    addScaled(m_map, m_typicalSd, start, start);
    m_warm.chain = classicChain(target(), start, std::pow(m_typicalSd, -2) * 10, options.chain);
    beginRound();
  }

  Forecast forecast() {
    constexpr int steps = 3;
    const auto start = std::chrono::steady_clock::now();
    for (int step = 0; step < steps; ++step) {
      m_warm.chain.transition->step();
    }
    const Workload workload = workloadOf(m_options, m_y.size());
    const double seconds = std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count() / steps *
                           (workload.steps[0] * workload.cost[0] + workload.steps[2]);
    return {m_scene.noise, bytesPerVoxel(m_options) * static_cast<double>(m_y.size()),
            std::min(seconds, m_options.chain.maxSeconds.value_or(INFINITY)), m_scene.warnings, priorName};
  }

private:
  /// The prox of the whole energy is exact. MYULA and SK-ROCK smooth only the prior.
  [[nodiscard]] Target target() const {
    if (m_options.chain.sampler != Sampler::MyUla && m_options.chain.sampler != Sampler::SkRock) {
      return {{}, m_whole};
    }
    const auto likelihood = [this](ConstValues x, Values gradient) {
      addScaled(x, -1, m_y, gradient);
      return squaredNorm(gradient) / 2;
    };
    return {{likelihood, 1}, m_prior};
  }

  void beginRound() {
    const Chain& chain = m_warm.chain;
    m_stepSize = StepSizeAdaptation(chain.transition->stepSize(), chain.targetAcceptance,
                                    roundMoves / static_cast<int>(chain.stepsPerMove));
    m_moments = Moments(m_map, Field(m_map.size(), m_typicalSd));
    m_energySum = 0;
  }

  /// Returns whether warm-up is over.
  bool endRound() {
    const double energy = m_energySum / static_cast<double>(m_moments.count());
    const bool steady = std::abs(energy - m_lastEnergy) < steadyEnergy * std::sqrt(static_cast<double>(m_y.size()));
    m_lastEnergy = energy;
    if (!steady && ++m_rounds == mostRounds) {
      m_warm.finished = false;
      m_warm.warnings.emplace_back("the chain was still drifting after warm-up; use pmala");
    }
    return steady || !m_warm.finished;
  }

  bool prepare(bool late) override {
    const bool over = m_stepSize.done() && endRound();
    if (over || late) {
      handOver(!over);
      return false;
    }
    if (m_stepSize.done()) {
      beginRound();
    }
    if (m_warm.chain.stepWhileTuning(m_stepSize, !m_options.chain.stepSize)) {
      m_moments.add(m_warm.chain.transition->image());
      m_energySum += m_warm.chain.transition->energy();
    }
    return true;
  }

  void handOver(bool late) {
    const bool measured = m_moments.count() >= 2;
    m_warm.centre = measured ? m_moments.mean() : m_map;
    m_warm.scale = measured ? m_moments.standardDeviation() : Field(m_map.size());
    for (float& scale : m_warm.scale) {
      scale = std::max(scale, leastBinScale * m_typicalSd);
    }
    m_warm.conclude(late);
    beginSampling({Stencil(m_scene.observed.grid.size, {1, 1, 1})});
  }

  void saveModel(Archive& archive) override { archive(m_threshold); }

  void archive(Archive& archive) override {
    archive(m_monitor);
    if (m_monitor.phase() == Phase::Sampling && !m_sampling) {
      // When restoring, sampling is first set up as usual, and then overwritten.
      handOver(false);
    }
    archive(*m_warm.chain.transition, m_warm.finished, m_warm.warnings);
    if (m_sampling) {
      archive(*m_sampling);
    } else {
      archive(m_stepSize, m_moments, m_energySum, m_lastEnergy, m_rounds);
    }
  }

  /// A posterior sample plus fresh noise, an effective sample apart.
  std::vector<Field> replicas(const Summary& summary) {
    const auto gap =
        std::min(static_cast<std::uint64_t>(static_cast<double>(summary.steps) / std::max(summary.ess.median, 1.0)) + 1,
                 mostStepsForAReplica);
    std::vector<Field> images;
    for (std::size_t n = 0; n < m_options.output.replicas; ++n) {
      for (std::uint64_t step = 1; !m_warm.chain.transition->step() || step < gap; ++step) {
      }
      Field image(m_y.size());
      fillNormal({m_options.chain.seed, ReplicaNoise, n}, image);
      addScaled(image, 1, m_warm.chain.transition->image(), image);
      images.push_back(asObserved(m_scene, std::move(image), units()));
    }
    return images;
  }

  Result finish() override {
    Summary summary = summarise(m_threshold / m_scene.noise.sd, true, m_whole.value);
    summary.prior = priorName;
    const auto n = static_cast<double>(m_y.size());
    ModelCheck& check = summary.modelCheck;
    check.size = std::sqrt(squaredDistance(m_warm.chain.transition->image(), m_y) / n);
    check.fits = std::abs(std::log(check.size)) < std::log(sizeTolerance) + 4 / std::sqrt(2 * n);
    if (!check.fits) {
      summary.warnings.push_back(text("the model does not fit, so the intervals may not hold: the residual is ",
                                      rounded(check.size, 2), " times the noise; check its SD and the weight"));
    }
    std::vector<Field> images = replicas(summary);
    Result result = restore(m_scene, units(), m_map, std::move(m_sampling->recorder().statistics()), std::move(summary),
                            [&](ConstValues mean, Summary& /*summary*/) {
                              Field residual(mean.size());
                              addScaled(m_y, -1, mean, residual);
                              return residual;
                            });
    result.replicas = std::move(images);
    return result;
  }

  [[nodiscard]] const Scene& scene() const override { return m_scene; }
  [[nodiscard]] WorkingUnits units() const override { return {0, m_scene.noise.sd}; }

  Scene m_scene;
  Field m_y;
  /// ασ, by which the MAP shrinks the singular values.
  double m_threshold = 0;
  ProxTerm m_prior;
  ProxTerm m_whole;
  float m_typicalSd = 1;
  StepSizeAdaptation m_stepSize{1, 0, 0};
  Moments m_moments{{}, {}};
  double m_energySum = 0;
  double m_lastEnergy = HUGE_VAL;
  int m_rounds = 0;
};

} // namespace

Result denoiseLowRank(Volume observed, const Options& options, const Observer& observer, CheckpointStore* checkpoints,
                      const SampleObserver& onSample) {
  validateLowRank(options);
  requireMemory(bytesPerVoxel(options) * static_cast<double>(observed.values.size()), "denoise this image");
  const auto make = [&](const Options& settled, Archive* stored) -> std::unique_ptr<Run> {
    return std::make_unique<LowRankRun>(std::move(observed), settled, onSample, stored);
  };
  return Run::startOrResume(observed, options, make, observer, checkpoints);
}

Forecast forecastLowRank(Volume observed, const Options& options) {
  validateLowRank(options);
  return LowRankRun(std::move(observed), options, {}).forecast();
}

} // namespace proxmc::internal

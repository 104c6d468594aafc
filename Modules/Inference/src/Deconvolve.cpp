#include "proxmc/Deconvolve.h"

#include "Fingerprint.h"
#include "Monitor.h"
#include "Results.h"
#include "proxmc/Error.h"
#include "proxmc/MapSolver.h"
#include "proxmc/Memory.h"
#include "proxmc/Text.h"

namespace proxmc::internal {

namespace {

/// Twenty times what real scans take.
constexpr std::uint64_t mostMapIterations = 2000;

/// Warm-up, the MAP and sampling, one step at a time. Between any two steps it can be saved and restored.
class Run {
public:
  Run(const Options& options, std::size_t voxels, FunctionRef<Scene()> makeScene, const SampleObserver& onSample)
      : m_options(options),
        m_onSample(onSample),
        m_monitor(expectedWorkload(options, voxels), options.chain.maxSeconds),
        m_assumptions(assume(makeScene(), options.model.weight)),
        m_posterior(m_assumptions.posterior),
        m_warmUp(std::make_unique<WarmUp>(m_posterior, options)) {}

  /// Returns false, without a step, at the end.
  bool step() {
    // Each phase takes a step before the clock can end it.
    const bool late = m_monitor.steps(m_monitor.phase()) > 0 && m_monitor.outOfTime();
    if (m_warmUp && (m_warmUp->done() || late)) {
      beginMap();
    } else if (m_solver && (m_solver->converged() || m_monitor.steps(Phase::Map) >= mostMapIterations || late)) {
      beginSampling();
    } else if (m_sampling && (m_sampling->done() || (late && m_sampling->hasEnoughForStatistics()))) {
      return false;
    }

    if (m_warmUp) {
      m_warmUp->step();
    } else if (m_solver) {
      m_solver->iterate();
    } else {
      if (m_sampling->step() && m_onSample) {
        const ConstValues sample = m_warm.chain.transition->image();
        m_onSample(
            asObserved(m_assumptions, Field(sample.begin(), sample.end()), m_posterior.offset(), m_posterior.unit()));
      }
      if (m_sampling->expectedSteps() > 0) {
        m_monitor.expect(m_sampling->expectedSteps(), m_sampling->ess());
      }
    }
    m_monitor.countStep();
    return true;
  }

  const Progress& progress() { return m_monitor.progress(); }

  void archive(Archive& archive) {
    double weight = m_posterior.weight();
    archive(m_monitor, weight);
    m_posterior.setWeight(weight);
    const Phase phase = m_monitor.phase();
    if (phase == Phase::WarmUp) {
      archive(*m_warmUp);
      return;
    }
    // When restoring, each later phase is first built as usual, and then overwritten.
    if (m_warmUp) {
      m_warm = std::move(*m_warmUp).finish();
      m_warmUp.reset();
      if (phase == Phase::Map) {
        m_solver = std::make_unique<MapSolver>(m_posterior);
      } else {
        m_sampling = std::make_unique<Sampling>(m_warm, m_posterior.stencil(), m_options.chain);
      }
    }
    archive(*m_warm.chain.transition, m_warm.centre, m_warm.scale, m_warm.finished, m_warm.warnings);
    if (phase == Phase::Map) {
      archive(*m_solver);
    } else {
      archive(m_map, m_mapEnergy, *m_sampling);
    }
  }

  Result finish() && {
    Summary summary = summarise(m_assumptions, m_warm, m_sampling->recorder().diagnose(), m_options);
    summary.energy.map = m_mapEnergy;
    summary.warmUpSteps = m_monitor.steps(Phase::WarmUp);
    summary.mapIterations = m_monitor.steps(Phase::Map);
    summary.steps = m_monitor.steps(Phase::Sampling);
    summary.warmUpSeconds = m_monitor.seconds(Phase::WarmUp);
    summary.mapSeconds = m_monitor.seconds(Phase::Map);
    summary.samplingSeconds = m_monitor.seconds(Phase::Sampling);
    Field sample(m_warm.chain.transition->image().begin(), m_warm.chain.transition->image().end());
    m_warm = {};
    Result result = restore(m_assumptions, std::move(m_map), std::move(sample),
                            std::move(m_sampling->recorder().statistics()), std::move(summary));
    m_sampling.reset();
    readQuantiles(m_options.output, result);
    return result;
  }

private:
  void beginMap() {
    m_warm = std::move(*m_warmUp).finish();
    m_warmUp.reset();
    m_monitor.begin(Phase::Map);
    m_solver = std::make_unique<MapSolver>(m_posterior);
  }

  void beginSampling() {
    if (!m_solver->converged()) {
      m_warm.warnings.push_back(
          text("the MAP is approximate: it had not converged after ", m_monitor.steps(Phase::Map), " iterations"));
    }
    m_mapEnergy = m_solver->energy();
    m_map = m_solver->image();
    m_solver.reset();
    m_monitor.begin(Phase::Sampling);
    m_sampling = std::make_unique<Sampling>(m_warm, m_posterior.stencil(), m_options.chain);
  }

  const Options& m_options;
  const SampleObserver& m_onSample;
  Monitor m_monitor;
  Assumptions m_assumptions;
  Posterior& m_posterior;
  WarmChain m_warm;
  Field m_map;
  double m_mapEnergy = 0;
  // Exactly one of these three exists.
  std::unique_ptr<WarmUp> m_warmUp;
  std::unique_ptr<MapSolver> m_solver;
  std::unique_ptr<Sampling> m_sampling;
};

Result drive(Run& run, const Observer& observer, CheckpointStore* checkpoints, const ArchiveVisit& visit) {
  if (checkpoints != nullptr) {
    checkpoints->restore(visit);
  }
  while (run.step()) {
    const bool cancelled = observer && !observer(run.progress());
    if (checkpoints != nullptr && (cancelled || checkpoints->due())) {
      checkpoints->save(visit);
    }
    if (cancelled) {
      throw Cancelled();
    }
  }
  return std::move(run).finish();
}

} // namespace

Result deconvolve(Volume observed, const Options& options, const Observer& observer, CheckpointStore* checkpoints,
                  const SampleObserver& onSample) {
  validate(options);
  requireMemory(bytesPerVoxel(options) * static_cast<double>(observed.values.size()), "deconvolve this image");
  Result result;
  withThreads(options.threads, [&] {
    const Fingerprint fingerprint(observed, options);
    Run run(
        options, observed.values.size(), [&] { return examine(std::move(observed), options.model); }, onSample);
    result = drive(run, observer, checkpoints, [&](Archive& archive) {
      fingerprint.archive(archive);
      run.archive(archive);
    });
  });
  return result;
}

Result deconvolveScene(const Scene& scene, const Options& options, const Observer& observer,
                       const SampleObserver& onSample) {
  requireMemory(bytesPerVoxel(options) * static_cast<double>(scene.observed.values.size()), "deconvolve this region");
  Run run(
      options, scene.observed.values.size(), [&] { return scene; }, onSample);
  return drive(run, observer, nullptr, {});
}

} // namespace proxmc::internal

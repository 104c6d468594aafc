#include "proxmc/Deconvolve.h"

#include "ModelCheck.h"
#include "Run.h"
#include "proxmc/MapSolver.h"
#include "proxmc/Memory.h"
#include "proxmc/Text.h"

namespace proxmc::internal {

namespace {

/// Twenty times what real scans take.
constexpr std::uint64_t mostMapIterations = 2000;

class Deconvolution final : public Run {
public:
  /// The model is made within, so that its time counts toward the limit.
  Deconvolution(const Options& options, std::size_t voxels, FunctionRef<FittedModel()> makeModel,
                const SampleObserver& onSample)
      : Run(options, expectedWorkload(options, voxels), onSample),
        m_assumptions(makeModel(), options),
        m_posterior(m_assumptions.posterior) {
    if (options.output.resolutionMm > 0) {
      m_resolution = std::make_unique<Resolution>(scene().scanner.domainOf(m_posterior.grid()),
                                                  options.output.resolutionMm, isPositive());
    }
    m_warmUp = std::make_unique<WarmUp>(m_assumptions, options, m_resolution.get());
  }

private:
  bool prepare(bool late) override {
    if (m_warmUp && (m_warmUp->done() || late)) {
      beginMap();
    } else if (m_solver && (m_solver->converged() || m_monitor.steps(Phase::Map) >= mostMapIterations || late)) {
      endMap();
      return false;
    }
    if (m_warmUp) {
      m_warmUp->step();
    } else {
      m_solver->iterate();
    }
    return true;
  }

  void beginMap() {
    m_warm = std::move(*m_warmUp).finish();
    m_warmUp.reset();
    m_monitor.begin(Phase::Map);
    m_solver = std::make_unique<MapSolver>(m_posterior, std::move(m_warm.mapStart));
  }

  void endMap() {
    if (!m_solver->converged()) {
      m_warm.warnings.push_back(
          text("the MAP is approximate: it had not converged after ", m_monitor.steps(Phase::Map), " iterations"));
    }
    m_mapEnergy = m_solver->energy();
    m_map = m_solver->image();
    m_solver.reset();
    beginSampling(recording());
  }

  [[nodiscard]] bool isPositive() const { return m_posterior.link() == Link::Square; }

  [[nodiscard]] Recording recording() const {
    return {{m_posterior.grid().size, m_posterior.domain().differenceFactors()}, scene().filled(), m_resolution.get()};
  }

  void saveModel(Archive& archive) override { m_assumptions.saveModel(archive); }

  void archive(Archive& archive) override {
    archive(m_monitor, m_assumptions);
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
        m_sampling = std::make_unique<Sampling>(m_warm, recording(), m_options.chain);
      }
    }
    archive(*m_warm.chain.transition, m_warm.centre, m_warm.scale, m_warm.finished, m_warm.warnings);
    if (archive.version() >= firstVersionWithModel) {
      archive(m_warm.chain.thinning);
    }
    if (phase == Phase::Map) {
      archive(*m_solver);
    } else {
      archive(m_map, m_mapEnergy, *m_sampling);
    }
  }

  Result finish() override {
    const ConstValues last = m_warm.chain.transition->image();
    const Field sample(last.begin(), last.end());
    Summary summary = summarise(m_posterior.weight(), !isPositive(),
                                [this](ConstValues image) { return m_posterior.energyOfImage(image); });
    summary.prior = m_assumptions.prior.name;
    summary.positive = isPositive();
    summary.guided = m_options.model.guide.has_value();
    // The check needs the memory.
    m_warm = {};
    m_posterior.release();
    const Field unsmoothed = m_sampling->recorder().unsmoothedMean();
    if (m_resolution) {
      const ConstValues map = m_resolution->of(m_map);
      m_map.assign(map.begin(), map.end());
    }
    return restore(scene(), units(), std::move(m_map), std::move(m_sampling->recorder().statistics()),
                   std::move(summary), [&](ConstValues mean, Summary& checked) {
                     return checkModel(m_assumptions, sample, m_resolution ? unsmoothed : mean, checked);
                   });
  }

  [[nodiscard]] const Scene& scene() const override { return m_assumptions.scene; }
  [[nodiscard]] WorkingUnits units() const override { return {m_posterior.offset(), m_posterior.unit()}; }

  Assumptions m_assumptions;
  Posterior& m_posterior;
  // Before sampling, exactly one of these two exists.
  std::unique_ptr<WarmUp> m_warmUp;
  std::unique_ptr<MapSolver> m_solver;
};

} // namespace

Result deconvolve(Volume observed, const Options& options, const Observer& observer, CheckpointStore* checkpoints,
                  const SampleObserver& onSample) {
  validate(options);
  requireMemory(bytesPerVoxel(options) * static_cast<double>(observed.values.size()), "deconvolve this image");
  const auto make = [&](const Options& settled, Archive* stored) -> std::unique_ptr<Run> {
    const auto makeModel = [&] {
      Volume taken = std::move(observed);
      return stored != nullptr ? restoreModel(*stored, settled)
                               : fitModel(examine(std::move(taken), settled.model), settled);
    };
    return std::make_unique<Deconvolution>(settled, observed.values.size(), makeModel, onSample);
  };
  return Run::startOrResume(observed, options, make, observer, checkpoints);
}

Result deconvolveScene(const Scene& scene, const Options& options, const Observer& observer,
                       const SampleObserver& onSample) {
  requireMemory(bytesPerVoxel(options) * static_cast<double>(scene.observed.values.size()), "deconvolve this region");
  return Deconvolution(
             options, scene.observed.values.size(), [&] { return fitModel(scene, options); }, onSample)
      .complete(observer);
}

} // namespace proxmc::internal

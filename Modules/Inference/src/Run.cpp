#include "Run.h"

#include "proxmc/Credibility.h"
#include "proxmc/Error.h"
#include "proxmc/Text.h"

namespace proxmc::internal {

namespace {

/// A run says so as soon as it seems to need so many times the work of its forecast, and again at each such factor.
constexpr double slowRun = 3;
constexpr double notableSeconds = 2;

std::string describeOverrun(double overrun, double secondsLeft) {
  return text("this run needs about ", rounded(overrun, 2), " times the usual work, and at least ",
              duration(secondsLeft), " more; check the blur and the noise with --dry-run, or bound it with --max-time");
}

/// The same voxel after the scene's axes were reversed, or before.
std::size_t turned(std::size_t voxel, const Scene& scene) {
  const Size& size = scene.observed.grid.size;
  const Size index = Box{indexOf(voxel, size), {1, 1, 1}}.flipped(size, scene.reversed).first;
  return voxelOf(index, size);
}

} // namespace

/// Returns false, without a step, at the end.
bool Run::step() {
  // Each phase takes a step before the clock can end it.
  const bool late = m_monitor.steps(m_monitor.phase()) > 0 && m_monitor.outOfTime();
  if (m_sampling && (m_sampling->done() || (late && m_sampling->hasEnoughForStatistics()))) {
    return false;
  }
  if (m_sampling || !prepare(late)) {
    if (m_sampling->step() && m_onSample) {
      const ConstValues image = m_warm.chain.transition->image();
      const ConstValues sample = m_resolution ? m_resolution->of(image) : image;
      m_onSample(asObserved(scene(), Field(sample.begin(), sample.end()), units()));
    }
    if (m_sampling->expectedSteps() > 0) {
      m_monitor.expect(m_sampling->expectedSteps(), m_sampling->ess());
    }
  }
  m_monitor.countStep();
  return true;
}

Result Run::startOrResume(const Volume& observed, Options options, const Maker& make, const Observer& observer,
                          CheckpointStore* checkpoints) {
  Result result;
  withThreads(options.threads, [&] {
    Fingerprint fingerprint(observed, options);
    std::unique_ptr<Run> run;
    if (checkpoints != nullptr) {
      checkpoints->restore([&](Archive& store) {
        fingerprint.archive(store);
        const bool hasModel = !fingerprint.isMigrated();
        const bool outdated = fingerprint.settle(options, !hasModel && hasMissingVoxels(observed, options.model));
        run = make(options, hasModel ? &store : nullptr);
        if (hasModel) {
          store(run->m_restarted);
        }
        if (outdated || (!hasModel && !run->scene().missing.empty())) {
          run->m_restarted = true;
          store.skipRest();
        } else {
          run->archive(store);
        }
      });
    }
    run = run ? std::move(run) : make(options, nullptr);
    result = run->complete(observer, checkpoints, &fingerprint);
  });
  return result;
}

Result Run::complete(const Observer& observer, CheckpointStore* checkpoints, Fingerprint* fingerprint) {
  for (const Roi& structure : m_options.output.knockOuts) {
    if (structure.voxels.empty() || structure.voxels.size() >= scene().observed.values.size()) {
      throw InputError("knockout",
                       text("label ", structure.label,
                            structure.voxels.empty() ? " lies outside the image" : " covers the whole image",
                            "; mark one structure with each label"));
    }
  }
  const ArchiveVisit visit = [&](Archive& store) {
    fingerprint->archive(store);
    saveModel(store);
    store(m_restarted);
    archive(store);
  };
  auto warnings = std::make_shared<const std::vector<std::string>>(firstWarnings());
  for (double notable = slowRun; step();) {
    Progress progress = m_monitor.progress();
    if (const double overrun = m_monitor.overrun(); overrun > notable && progress.secondsLeft > notableSeconds) {
      notable = slowRun * overrun;
      std::vector<std::string> more = *warnings;
      more.push_back(describeOverrun(overrun, progress.secondsLeft));
      warnings = std::make_shared<const std::vector<std::string>>(std::move(more));
    }
    progress.warnings = warnings;
    const bool cancelled = observer && !observer(progress);
    if (checkpoints != nullptr && (cancelled || checkpoints->due())) {
      checkpoints->save(visit);
    }
    if (cancelled) {
      throw Cancelled();
    }
  }

  Result result = finish();
  const Recorder& recorder = m_sampling->recorder();
  result.traces.push_back(recorder.traces().means(recorder.probes().size()));
  for (std::size_t p = 0; p < recorder.probes().size(); ++p) {
    result.tracedVoxels.push_back(turned(recorder.probes()[p], scene()));
    for (double& value : result.traces.emplace_back(recorder.traces().means(p))) {
      value = units().offset + units().unit * value;
    }
  }
  m_sampling.reset();
  readQuantiles(m_options.output, result);
  return result;
}

std::vector<std::string> Run::firstWarnings() const {
  std::vector<std::string> warnings = scene().warnings;
  warnings.insert(warnings.begin(), m_restarted ? 1 : 0, restartWarning);
  return warnings;
}

void Run::beginSampling(const Recording& recording) {
  m_monitor.begin(Phase::Sampling);
  m_sampling = std::make_unique<Sampling>(m_warm, recording, m_options.chain);
}

Summary Run::summarise(double weight, bool logConcave, const std::function<double(ConstValues)>& energy) {
  const Diagnosis diagnosis = m_sampling->recorder().diagnose();
  Summary summary;
  summary.sampler = m_options.chain.sampler;
  summary.seed = m_options.chain.seed;
  summary.noise = scene().noise;
  summary.blur = scene().usedBlur();
  summary.weight = weight;
  summary.weightEstimated = !m_options.model.weight;
  summary.stepSize = m_warm.chain.transition->stepSize();
  summary.ess = diagnosis.ess;
  summary.rHat = diagnosis.rHat;
  summary.energy.mean = diagnosis.energy.mean;
  summary.energy.sd = diagnosis.energy.sd;
  if (m_warm.chain.adjusted != nullptr) {
    summary.acceptance = m_warm.chain.adjusted->metropolis().share().value_or(0);
  }

  summary.warnings = firstWarnings();
  summary.warnings.insert(summary.warnings.end(), m_warm.warnings.begin(), m_warm.warnings.end());
  const std::optional<std::string> reason = shortfall(diagnosis, m_options.chain);
  summary.converged = m_warm.finished && !reason;
  if (reason) {
    summary.warnings.push_back(*reason);
  } else if (diagnosis.ess.p05 < diagnosis.ess.median / 10) {
    summary.warnings.push_back(text("some voxels, most likely at edges, mix slowly (ESS ",
                                    rounded(diagnosis.ess.p05, 2),
                                    "), so their intervals are rough; raise the target ESS"));
  }
  summary.energy.map = m_mapEnergy;
  summary.warmUpSteps = m_monitor.steps(Phase::WarmUp);
  summary.mapIterations = m_monitor.steps(Phase::Map);
  summary.steps = m_monitor.steps(Phase::Sampling);
  summary.warmUpSeconds = m_monitor.seconds(Phase::WarmUp);
  summary.mapSeconds = m_monitor.seconds(Phase::Map);
  summary.samplingSeconds = m_monitor.seconds(Phase::Sampling);
  if (logConcave) {
    summary.region.bound = credibleBound(m_mapEnergy, m_map.size(), m_options.output.level);
  }
  if (summary.acceptance && summary.converged) {
    summary.region.threshold = m_sampling->recorder().energyQuantile(m_options.output.level);
  }
  if (!logConcave && !summary.region.threshold && !m_options.output.knockOuts.empty()) {
    summary.warnings.emplace_back(
        "with positivity the posterior is not log-concave, so the knock-out test has no bound and nothing follows; use "
        "--no-positive, or the sampler exact");
  }
  testStructures(energy, summary);
  return summary;
}

void Run::testStructures(const std::function<double(ConstValues)>& energy, Summary& summary) const {
  const double threshold = summary.region.threshold.value_or(summary.region.bound.value_or(HUGE_VAL));
  for (const Roi& structure : m_options.output.knockOuts) {
    auto voxels =
        mapped<std::vector<std::size_t>>(structure.voxels, [&](std::size_t voxel) { return turned(voxel, scene()); });
    std::ranges::sort(voxels);
    const KnockOut test = knockOut(energy, m_map, scene().observed.grid.size, voxels, threshold);
    summary.knockOuts.push_back({structure.label, structure.name, test.energy, test.supported});
  }
}

} // namespace proxmc::internal

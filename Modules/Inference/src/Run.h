#pragma once

#include "Monitor.h"
#include "Results.h"
#include "proxmc/Fingerprint.h"

namespace proxmc::internal {

/// A run that goes one step at a time. Between any two steps it can be saved and restored.
class Run {
public:
  Run(const Options& options, const Workload& workload, const SampleObserver& onSample)
      : m_options(options), m_monitor(workload, options.chain.maxSeconds), m_onSample(onSample) {}
  Run(const Run&) = delete;
  Run& operator=(const Run&) = delete;
  virtual ~Run() = default;

  /// Steps to the end. A store needs the fingerprint.
  Result complete(const Observer& observer, CheckpointStore* checkpoints = nullptr, Fingerprint* fingerprint = nullptr);

  /// It reads the model from the archive, unless that is null.
  using Maker = FunctionRef<std::unique_ptr<Run>(const Options&, Archive*)>;
  /// Makes a run and completes it, from the store's checkpoint if there is one. That has a say in the options.
  static Result startOrResume(const Volume& observed, Options options, const Maker& make, const Observer& observer,
                              CheckpointStore* checkpoints);

protected:
  /// Takes a step of warm-up or of the MAP. Returns false, without one, when sampling is to begin.
  virtual bool prepare(bool late) = 0;
  /// What was estimated before the first step, and all that the steps have changed.
  virtual void saveModel(Archive& archive) = 0;
  virtual void archive(Archive& archive) = 0;
  virtual Result finish() = 0;
  [[nodiscard]] virtual const Scene& scene() const = 0;
  [[nodiscard]] virtual WorkingUnits units() const = 0;

  void beginSampling(const Recording& recording);
  /// With the verdict on the chain and the knock-out tests. `energy` takes an image in working units.
  Summary summarise(double weight, bool logConcave, const std::function<double(ConstValues)>& energy);

  const Options& m_options;
  Monitor m_monitor;
  /// Null unless the results are smoothed.
  std::unique_ptr<Resolution> m_resolution;
  WarmChain m_warm;
  Field m_map;
  double m_mapEnergy = 0;
  std::unique_ptr<Sampling> m_sampling;

private:
  bool step();
  /// Those that are known from the start.
  [[nodiscard]] std::vector<std::string> firstWarnings() const;
  void testStructures(const std::function<double(ConstValues)>& energy, Summary& summary) const;

  const SampleObserver& m_onSample;
  /// Whether it took the place of a run whose checkpoint was outdated.
  bool m_restarted = false;
};

} // namespace proxmc::internal

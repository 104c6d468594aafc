#pragma once

#include "Fingerprint.h"
#include "Monitor.h"
#include "Results.h"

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
  Result complete(const Observer& observer, CheckpointStore* checkpoints = nullptr,
                  const Fingerprint* fingerprint = nullptr);

protected:
  /// Takes a step of warm-up or of the MAP. Returns false, without one, when sampling is to begin.
  virtual bool prepare(bool late) = 0;
  virtual void archive(Archive& archive) = 0;
  virtual Result finish() = 0;
  [[nodiscard]] virtual const Scene& scene() const = 0;
  [[nodiscard]] virtual WorkingUnits units() const = 0;

  void beginSampling(const Stencil& stencil);
  /// With the verdict on the chain and the knock-out tests. `energy` takes an image in working units.
  Summary summarise(double weight, const std::function<double(ConstValues)>& energy);

  const Options& m_options;
  Monitor m_monitor;
  WarmChain m_warm;
  Field m_map;
  double m_mapEnergy = 0;
  std::unique_ptr<Sampling> m_sampling;

private:
  bool step();
  void testStructures(const std::function<double(ConstValues)>& energy, Summary& summary) const;

  const SampleObserver& m_onSample;
};

} // namespace proxmc::internal

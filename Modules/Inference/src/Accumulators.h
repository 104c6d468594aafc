#pragma once

#include "proxmc/SketchBuilder.h"
#include "proxmc/Traces.h"

namespace proxmc::internal {

/// Something that is measured on each sample. It allocates nothing while it does so.
class Accumulator {
public:
  virtual ~Accumulator() = default;

  /// Sees each part of a sample once, from any thread, while it is in the cache.
  virtual void addPart(std::size_t /*first*/, ConstValues /*part*/) {}
  virtual void endSample(double energy) = 0;
  virtual void archive(Archive& archive) = 0;
};

/// Each voxel's statistics: its Moments, or with a SketchBuilder its histogram too.
template <class Statistics>
struct EachVoxel final : Accumulator {
  EachVoxel(Field centre, Field scale) : statistics(std::move(centre), std::move(scale)) {}

  void addPart(std::size_t first, ConstValues part) override { statistics.addPart(first, part); }
  void endSample(double /*energy*/) override { statistics.endSample(); }
  void archive(Archive& archive) override { archive(statistics); }

  Statistics statistics;
};

/// A trace of each of some voxels, and then one of the energy.
class ProbeTraces final : public Accumulator {
public:
  explicit ProbeTraces(std::vector<std::size_t> voxels);

  void addPart(std::size_t first, ConstValues part) override;
  void endSample(double energy) override;
  void archive(Archive& archive) override { archive(m_traces); }
  void archiveVoxels(Archive& archive);

  [[nodiscard]] const std::vector<std::size_t>& voxels() const { return m_voxels; }
  [[nodiscard]] const Traces& traces() const { return m_traces; }

private:
  std::vector<std::size_t> m_voxels;
  /// Their numbers, in the order of the voxels.
  std::vector<std::size_t> m_order;
  Traces m_traces;
  std::vector<double> m_values;
};

class EnergyQuantiles final : public Accumulator {
public:
  explicit EnergyQuantiles(std::size_t voxels);

  void endSample(double energy) override;
  void archive(Archive& archive) override { archive(m_first, m_rest); }

  [[nodiscard]] double quantile(double probability) const;

private:
  double m_first = 0;
  /// Less the first.
  SketchBuilder m_rest;
};

} // namespace proxmc::internal

#pragma once

#include <optional>

#include "HalfSpectrum.h"
#include "SweepKernels.h"

namespace proxmc::internal {

/// The half of a sweep that works on frequencies. It takes a slab of the half spectrum at a time, transforms it along
/// the third axis and the first, updates the chain there, and transforms the new position back.
///
/// A slab is some values of y with every z. Its lines are cut into bundles, of which the last may have spare lines.
class ModeSweep {
public:
  ModeSweep(HalfSpectrum& half, Boundary boundary);

  /// Each takes the spectrum in its usual order.
  void set(BundlePart part, ConstValues values);
  void get(BundlePart part, Values values) const;
  void setMass(const std::array<ConstValues, 3>& axisTerms);

  /// The position goes into the half spectrum. Returns its misfit.
  double read();
  /// The half spectrum holds the prior's gradient on entry, and then the new position. Returns its misfit.
  double diffuse(float step, float persistence, const Draw& draw);
  /// The half spectrum holds the prior's gradient, and keeps it.
  SumPair virial();

  Field& state() { return m_state; }

private:
  struct Workspace {
    Field transform;
    Field slab;
    Field exchange;
  };
  struct Trip {
    bool takesGradient;
    bool givesPosition;
  };
  using Update = FunctionRef<SumPair(const Bundle&, std::size_t index, Lookahead&)>;

  SumPair sweep(Trip trip, const Update& update);
  SumPair sweepSlab(std::size_t slab, Workspace& workspace, Trip trip, const Update& update);
  SumPair sweepBundle(std::size_t index, float* rows, std::size_t count, Workspace& workspace, Trip trip,
                      const Update& update);
  [[nodiscard]] Lookahead stateAhead(std::size_t bundle) const;
  /// Which line of all the bundles this row of the spectrum is.
  [[nodiscard]] std::size_t lineOf(std::size_t row) const;
  [[nodiscard]] std::size_t offsetOf(BundlePart part, std::size_t row) const;

  HalfSpectrum& m_half;
  AxisPlan m_alongX;
  std::optional<AxisPlan> m_alongZ;
  std::size_t m_slabRows;
  std::size_t m_slabBundles;
  std::size_t m_bundleSize;
  std::vector<SumPair> m_slabSums;
  Field m_state;
  Field m_frequencyTerms;
  Field m_lineTerms;
  std::vector<Workspace> m_workspaces;
};

} // namespace proxmc::internal

#pragma once

// The noise place by place. It is read in the finest band that holds a good part of it, wherever that band is clear
// of anatomy: where coarser detail is too faint to reach into it, and its values are as even as Gaussian ones.

#include "proxmc/ObservationModel.h"

namespace proxmc::internal {

/// How the noise of one scan is read. Frequencies are in radians for each SD of the blur.
struct NoiseGauge {
  /// Where the band begins.
  double cutoff = 0;
  /// The most energy that coarse detail may have, over the band's, for the band to hold noise alone.
  double mostRedness = 0;
  /// The fraction of the band's voxels that are independent.
  double independent = 1;
  /// The band's SD where the noise's relative size is one.
  double sd = 1;
  /// What a window reads there. Its average errs low, by an amount that is measured.
  double usualReading = 1;

  /// Expects this noise, whose scale it ignores.
  static NoiseGauge of(const NoiseModel& noise, const Grid& grid, const Blur& blur);
  /// Assumes nothing of the noise but a rough SD. Its band holds all that is finer than the blur.
  static NoiseGauge ofGrain(const Grid& grid, const Blur& blur, double sd);
  [[nodiscard]] LinearOperator band(const Grid& grid, const Blur& blur) const;

  void archive(Archive& archive) { archive(cutoff, mostRedness, independent, sd, usualReading); }
};

/// In each method `scale` is the noise's relative size as far as it is known, and may be empty.
class NoiseReading {
public:
  /// If it `calibrates`, it first makes the gauge expect what the quieter part of the tissue shows.
  NoiseReading(const NoiseGauge& gauge, const Volume& observed, ConstValues scale, const Mask& tissue, const Blur& blur,
               bool calibrates = false);

  [[nodiscard]] const NoiseGauge& gauge() const { return m_gauge; }
  [[nodiscard]] const Mask& clear() const { return m_clear; }

  /// The power of the intensity by which the variance of hot tissue exceeds its law. Zero unless that is plain.
  [[nodiscard]] double steepening(const Volume& observed, const NoiseLaw& law) const;
  /// The noise's SD over the expected one. It is smooth but from slice to slice, and one wherever chance or anatomy
  /// could explain the difference. Empty if that is everywhere.
  [[nodiscard]] Field field(ConstValues scale) const;

private:
  /// The band's square over what the gauge, the scale and the slices' factors expect.
  [[nodiscard]] Field energyOver(ConstValues scale) const;
  void measureSlices(const Field& energy, bool calibrates);
  /// The typical energy of the clear voxels in a window.
  [[nodiscard]] Field averageOf(Field energy, const LinearOperator& window) const;
  [[nodiscard]] LinearOperator windowFor(double independentValues) const;

  NoiseGauge m_gauge;
  Grid m_grid;
  LinearOperator m_near;
  /// The band's square over the gauge's.
  Field m_energy;
  /// The tissue but for its border, the part of that with little coarse detail, and the clear part of that.
  Mask m_inner;
  Mask m_plain;
  Mask m_clear;
  /// The noise's relative size in each slice.
  std::vector<float> m_slices;
};

} // namespace proxmc::internal

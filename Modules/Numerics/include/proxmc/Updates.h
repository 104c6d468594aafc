#pragma once

// Updates and sums that treat each voxel or frequency alone. An output may be one of the inputs.

#include <cmath>

#include "proxmc/Parallel.h"
#include "proxmc/Random.h"

namespace proxmc::internal {

/// result = a + factor · b
void addScaled(ConstValues a, float factor, ConstValues b, Values result);

/// result = a · b, with b repeated for each component if a is a vector field.
void multiply(ConstValues a, ConstValues b, Values result);

/// values ← factor · values
void multiply(float factor, Values values);

/// values ← values · factors, unless there are no factors.
inline void scaleBy(ConstValues factors, Values values) {
  if (!factors.empty()) {
    multiply(values, factors, values);
  }
}

/// The same on the calling thread, for the part of an image from voxel `first` on.
void scalePart(ConstValues factors, std::size_t first, Values part);

/// part += a · b, on the calling thread. With no `b` it is part += a.
void addProductToPart(ConstValues a, ConstValues b, Values part);

/// ‖a − b‖²
double squaredDistance(ConstValues a, ConstValues b);

/// Σ min(value, cap)
double cappedSum(ConstValues values, float cap);

/// The term ½ ‖data − gain · x‖² of an energy, in the basis where it is diagonal.
struct DiagonalMisfit {
  ConstValues gain;
  ConstValues data;
};

double misfitEnergy(const DiagonalMisfit& misfit, ConstValues position);

void misfitGradient(const DiagonalMisfit& misfit, ConstValues position, Values result);

/// What drives a chain in the transform domain. Its force is −∇misfit − gradient, and its mass is 1 / scale².
/// Momenta are kept times `scale`, so that they are standard normal.
struct Dynamics {
  DiagonalMisfit misfit;
  ConstValues scale;
  ConstValues position;
  ConstValues gradient;
};

/// momentum += kick · scale · force; result = position + drift · scale · momentum. Returns ½ ‖momentum‖².
double kickAndDrift(const Dynamics& dynamics, float kick, float drift, Values momentum, Values result);

/// A whole kick, half a drift, momentum ← persistence · momentum + √(1 − persistence²) Z, and half a drift.
void kickAndDiffuse(const Dynamics& dynamics, float step, float persistence, const Draw& draw, Values momentum,
                    Values result);

/// result = position + damping · scale² · force. Returns ‖scale · force‖².
double newtonStep(const Dynamics& dynamics, float damping, Values result);

/// With the data's share of the mass r = (gain · scale)²: Σ (1 − r) · position · force, and Σ r.
SumPair virialSums(const Dynamics& dynamics, ConstValues gain);

double innerProduct(ConstValues a, ConstValues b);

inline double squaredNorm(ConstValues values) {
  return innerProduct(values, values);
}

// Arithmetic voxel by voxel, for formulas outside a chain's step. Each reuses the memory of the Field that it is given.

/// An empty `b` is one.
inline Field operator*(Field a, ConstValues b) {
  scaleBy(b, a);
  return a;
}

inline Field operator*(double factor, Field a) {
  multiply(static_cast<float>(factor), a);
  return a;
}

inline Field operator+(Field a, ConstValues b) {
  addScaled(a, 1, b, a);
  return a;
}

inline Field operator-(ConstValues a, Field b) {
  addScaled(a, -1, b, b);
  return b;
}

inline Field squared(Field a) {
  scaleBy(a, a);
  return a;
}

inline double sumOf(ConstValues values) {
  return cappedSum(values, HUGE_VALF);
}

inline double weightedMean(ConstValues values, ConstValues weights) {
  return innerProduct(values, weights) / sumOf(weights);
}

/// result = a[i] + b[j] + c[k] at index (i, j, k).
void sumOfAxisTerms(const std::array<Field, 3>& axisTerms, Values result);

/// result = 1 / √(gain² + priorMass)
void inverseRootSpectrum(ConstValues gain, ConstValues priorMass, Values result);

} // namespace proxmc::internal

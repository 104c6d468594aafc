#pragma once

// The inner loops of a sweep.

#include "AxisPlan.h"
#include "proxmc/Parallel.h"
#include "proxmc/Random.h"

namespace proxmc::internal {

/// The lines of a bundle, whatever the instruction set.
inline constexpr std::size_t bundleLines = 2 * mostLanes;

/// The frequencies of a bundle that one block of random numbers serves.
inline constexpr std::size_t frequenciesPerBlock = blockSize / bundleLines;

/// For each frequency along the first axis, a bundle holds these in turn, each for all its lines.
enum BundlePart : std::size_t { Position, Momentum, Gain, Data, BundleParts };

/// The chain's state on some lines of the spectrum.
struct Bundle {
  float* state;
  /// The prior's share of the mass is a term for the frequency plus one for the line.
  ConstValues frequencyTerms;
  const float* lineTerms;
  /// `bundleLines` for each frequency: the prior's gradient on entry, and then the position.
  float* exchange;
};

/// As kickAndDiffuse, with the noise of the blocks from `firstBlock` on. Returns the misfit at the new position.
double diffuseBundle(const Bundle& bundle, float step, float persistence, const Draw& draw, std::size_t firstBlock,
                     Lookahead& ahead);

/// Only hands over the position. Returns its misfit.
double readBundle(const Bundle& bundle);

/// As virialSums.
SumPair virialOfBundle(const Bundle& bundle);

/// Rows of one slice of an image, padded to whole vectors. All but `fluxY` have the same pitch.
struct VariationRows {
  const float* image;
  /// The same rows in the next slice, or in this one at the far edge. Null in two dimensions.
  const float* nextSlice;
  std::size_t count;
  /// Whether a row follows the last.
  bool followed;
  /// The flux in from the row before the first. It is replaced by the flux out of the last.
  float* fluxY;
  /// The same for the slice before and the slice after.
  float* fluxZ;
  float* gradient;
};

struct VariationRule {
  std::size_t width;
  std::size_t pitch;
  /// For each axis in turn, `width` factors of the differences. They are zero in the padding and at the far edge.
  const float* factors;
  float threshold;
  float cap;
};

/// Writes the smoothed variation's gradient. Returns the variation, and the sum of the capped inverse norms with the
/// padding's.
SumPair variationGradient(const VariationRule& rule, const VariationRows& rows, Lookahead& ahead);

} // namespace proxmc::internal

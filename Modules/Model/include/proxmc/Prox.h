#pragma once

/// \file
/// Terms with a prox. Each function throws InputError for a bad argument. A term owns its working space, so each
/// chain needs its own copy.

#include <array>
#include <cstddef>

#include "proxmc/Target.h"

namespace proxmc {

/// The length of an image along each axis, with ones for the axes that it lacks.
using ImageSize = std::array<std::size_t, 3>;

/// weight · Σ |xᵢ|
ProxTerm l1Norm(double weight);

/// l1Weight · Σ |xᵢ| + l2Weight · Σ xᵢ² / 2
ProxTerm elasticNet(double l1Weight, double l2Weight);

/// weight · Σ |xᵢ|^power, for a power of at least one.
ProxTerm powerPenalty(double weight, double power);

/// weight · Σ ‖group‖₂, over groups of so many consecutive elements.
ProxTerm groupNorm(double weight, std::size_t groupSize);

struct VariationOptions {
  /// Whether a voxel's differences count by their ℓ2 norm, or else by their ℓ1 norm.
  bool isotropic = true;
  /// Of Chambolle's projected gradient, which always starts from zero.
  int iterations = 20;
  std::array<double, 3> spacing{1, 1, 1};
};

/// weight · Σ ‖(Dx)ᵢ‖, with forward differences that are zero at the far edge.
ProxTerm totalVariation(double weight, const ImageSize& size, const VariationOptions& options = {});

/// Named by their number of taps, but for Haar's two.
enum class Wavelet { Haar, Daubechies4, Daubechies8 };

/// weight · ‖Wx‖₁ for the orthogonal, periodic wavelet transform, with its coarsest coefficients. Each axis that is
/// longer than one must divide by 2^levels.
ProxTerm waveletNorm(double weight, const ImageSize& size, Wavelet wavelet, int levels);

/// weight · the sum of the singular values of an image.
ProxTerm nuclearNorm(double weight, std::size_t width, std::size_t height);

/// The constraint lower ≤ xᵢ ≤ upper. Either may be infinite.
ProxTerm boxConstraint(double lower, double upper);

enum class Norm { L1, L2, Maximum };

/// The constraint ‖x‖ ≤ radius.
ProxTerm ballConstraint(Norm norm, double radius);

/// The constraint that a symmetric matrix is positive semidefinite. x holds its n (n + 1) / 2 elements (0, 0), (1, 0),
/// (1, 1), (2, 0), …, with those off the diagonal times √2. So distances are Frobenius's, and the cone has a volume.
ProxTerm semidefiniteCone(std::size_t order);

/// g(x) + ‖x − observed‖² / 2σ², whose prox is as exact as that of g. `observed` is copied.
ProxTerm withGaussianLikelihood(ProxTerm prior, ConstValues observed, double noiseSd);

/// The Moreau envelope min g(u) + ‖u − x‖² / 2λ. exp(−that) is the Moreau approximation of exp(−g).
SmoothTerm moreauEnvelope(ProxTerm term, double lambda);

} // namespace proxmc

#pragma once

#include "proxmc/BlurSummary.h"
#include "proxmc/Spectra.h"

namespace proxmc::internal {

/// A scanner's point-spread function. A new kind needs only its transfer function, from which all else has a default:
///
///     struct Exponential final : Blur {
///       double gainAt(const Point& k) const override { return std::pow(1 + 4 * dot(k, k), -2); }
///     };
///
/// A blur never changes, so threads may share it. Its axes are the image's own.
class Blur {
public:
  virtual ~Blur() = default;

  /// The transfer function at a frequency in radians per mm. It is one at zero, even along each axis, and defined
  /// beyond what any grid resolves.
  [[nodiscard]] virtual double gainAt(const Point& frequency) const = 0;

  /// Along each axis, that of the Gaussian whose gain falls to a third at the same frequency. A faint halo hardly
  /// changes it.
  [[nodiscard]] virtual Point fwhmMm() const;
  /// How far it carries a voxel's value, halo and all.
  [[nodiscard]] virtual Size reachVoxels(const Grid& grid) const;
  /// Whether it is even along each axis on which an image of this size has more than one voxel.
  [[nodiscard]] virtual bool isEven(const Size& /*size*/) const { return true; }

  /// The operator H on a domain's images.
  [[nodiscard]] virtual LinearOperator on(const Domain& domain) const { return filter(domain, gain(domain)); }
  /// Its spectrum. If it is not even, this is only the root mean square over its mirror images.
  [[nodiscard]] virtual Field gain(const Domain& domain) const;
  /// Returns a gain, and rotates a scan's spectrum, so that ‖spectrum − gain · x̂‖ is the norm of y − Hx. A blur that is
  /// not even needs the periodic boundary, and the spectrum of Symmetry::Origin.
  [[nodiscard]] virtual Field diagonalise(const Domain& domain, Values /*spectrum*/) const { return gain(domain); }

  /// The SD that goes with the FWHM. It is zero along an axis of one voxel.
  [[nodiscard]] Point sdVoxels(const Grid& grid) const;
  /// That and the voxel's own size together, which sets the windows for local estimates.
  [[nodiscard]] Point windowSdVoxels(const Grid& grid) const;
  /// About a voxel, or a third of the FWHM on a grid that is finer than that. It is a mean over the axes.
  [[nodiscard]] double detailMm(const Grid& grid) const;
  /// The filter that takes a blurred image to its derivative by the logarithm of the blur's width.
  [[nodiscard]] Field widthResponse(const Domain& domain) const;
};

using BlurPointer = std::shared_ptr<const Blur>;

/// These two are exact transfer functions, and not sampled kernels.
BlurPointer shapedBlur(const BlurShape& shape);
BlurPointer gaussianBlur(const Point& fwhmMm);

/// A shape as a sum of Gaussians, whose variances are these multiples of the square of coreSdMm.
struct GaussianTerm {
  double weight;
  double variance;
};
std::array<GaussianTerm, 3> termsOf(const BlurShape& shape);
Point coreSdMm(const BlurShape& shape);

BlurShape changed(BlurShape shape, const BlurChange& change);
/// A blur that has no BlurShape changes only by the mean change in its width.
BlurPointer changed(const BlurPointer& blur, const BlurChange& change);
/// The filter that takes a blurred image to what that change would add to it, to first order.
Field responseTo(const BlurPointer& blur, const BlurChange& change, const Domain& domain);

/// A kernel on an image's voxels, centred at index ⌊size / 2⌋ and scaled to sum to one, and then reversed along some
/// axes. Between the voxels, the Gaussian of its width stands in for it. Throws InputError if it is no blur.
BlurPointer kernelBlur(const Volume& kernel, const Point& spacingMm, const Flips& reversed = {});

/// A blur made wider by a factor, and then convolved with a Gaussian whose variance may be negative.
BlurPointer adjusted(BlurPointer blur, double widening, const Point& addedVarianceMm2 = {});

/// What is left of a blur for an image that has this much in it already, as a mean over each voxel has a twelfth.
BlurPointer remainderOf(const BlurPointer& blur, const Grid& grid, const Point& varianceVoxels2);

/// What turns one gain into another. It is limited, since a blur is not known where it passes next to nothing.
double gainRatio(double wanted, double given);

} // namespace proxmc::internal

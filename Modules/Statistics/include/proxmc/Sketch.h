#pragma once

#include <cmath>

#include "proxmc/Histograms.h"
#include "proxmc/Marginals.h"

namespace proxmc::internal {

/// A histogram of fixed size for each voxel, with bins placed by the voxel's own centre and scale (see Binning.h).
class Sketch final : public Marginals {
public:
  /// The counts add up to the same total in every voxel.
  Sketch(Field centre, Field scale, Histograms counts);

  /// Within a bin, the distribution function is taken as linear on the probit scale, which is exact for a Gaussian.
  [[nodiscard]] QuantileImage quantile(double probability) const override;
  [[nodiscard]] Field exceedance(double threshold) const override;

  [[nodiscard]] std::size_t voxels() const { return m_centre.size(); }
  [[nodiscard]] std::size_t samples() const { return m_counts.samples(); }
  /// The constructor's arguments.
  [[nodiscard]] std::array<std::span<const std::byte>, 3> parts() const {
    return {std::as_bytes(std::span(m_centre)), std::as_bytes(std::span(m_scale)), m_counts.bytes()};
  }

  /// Makes it the sketch of offset + factor · x, for a positive factor.
  void rescale(double offset, double factor);
  /// Stretches each voxel's distribution about its mean, to take in an independent error with the SD `added`, and
  /// updates `sd` to match. `added` may be empty.
  void widen(ConstValues mean, ConstValues added, Values sd);
  void reverse(const Size& size, const Flips& axes);

  /// Says that no sample lies below this, although the lowest bins reach there. Call it after `rescale`.
  void setLeast(float least) { m_least = least; }
  [[nodiscard]] float least() const { return m_least; }

  /// Makes every result NaN where the mask is set. It may be empty.
  void blank(const std::vector<bool>& missing);

  void archive(Archive& archive);
  /// Whether it meets the constructor's conditions, which a restored one may not.
  [[nodiscard]] bool isConsistent() const;

private:
  Field m_centre;
  Field m_scale;
  Histograms m_counts;
  float m_least = -INFINITY;
};

} // namespace proxmc::internal

#pragma once

#include <cmath>

#include "proxmc/ObservationModel.h"

namespace proxmc::internal {

/// An image's power at each coefficient of the mirror boundary's transform. White noise of unit variance has one.
struct Periodogram {
  Field power;
  /// The fraction of the coefficients that are independent, under the window.
  double independent = 1;

  /// The variance of the logarithm of a mean over so many coefficients.
  [[nodiscard]] double chance(double count) const { return 2 / std::max(count * independent, 1.0); }
};

/// Measures the power of an image's tissue, over the SD that its noise roughly has at each voxel.
class PowerMeter {
public:
  PowerMeter(const Volume& observed, ConstValues sd, const Mask& tissue, const Blur& blur);

  /// Falls smoothly to zero at the tissue's border.
  [[nodiscard]] const Field& tissueWindow() const { return m_window; }
  /// Under that window times this one, which may be empty. Nothing if they leave too few voxels.
  [[nodiscard]] std::optional<Periodogram> within(ConstValues window) const;

private:
  Field m_window;
  Field m_laplacian;
  /// From the windowed Laplacian to the spectrum of the image itself.
  LinearOperator m_toSpectrum;
};

/// Blocks of the coefficients, few enough for a table. Under a wide blur they crowd toward the low frequencies.
class FrequencyBins {
public:
  FrequencyBins(const Grid& grid, const Blur& blur);

  [[nodiscard]] Size counts() const;
  /// The lowest and the highest frequency of a bin along an axis, in radians for each voxel.
  [[nodiscard]] std::array<double, 2> span(std::size_t axis, std::size_t bin) const { return m_spans[axis][bin]; }

  /// The sum of `term(coefficient)` in each bin, with the first axis fastest.
  template <class Term>
  [[nodiscard]] std::vector<double> sums(const Term& term) const {
    const Size bins = counts();
    std::vector<double> result(voxelCount(bins));
    std::size_t k = 0;
    for (const std::size_t z : m_binOf[2]) {
      for (const std::size_t y : m_binOf[1]) {
        double* row = &result[voxelOf({0, y, z}, bins)];
        for (const std::size_t x : m_binOf[0]) {
          row[x] += term(k++);
        }
      }
    }
    return result;
  }

  /// The power in each bin of noise with a Gaussian correlation. A fraction `planeFloor` of it escapes the filter
  /// within the slices, but not that across them.
  [[nodiscard]] std::vector<double> powersOf(const NoiseModel& noise, double planeFloor = 0) const;

private:
  std::array<std::vector<std::size_t>, 3> m_binOf;
  std::array<std::vector<std::array<double, 2>>, 3> m_spans;
};

} // namespace proxmc::internal

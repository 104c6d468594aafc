#pragma once

#include <complex>

#include "proxmc/Spectra.h"

namespace proxmc::internal {

/// A convolution kernel that sums to one, with an odd size and its centre in the middle.
class Kernel {
public:
  /// Takes an image centred at index ⌊size / 2⌋. Throws InputError if it cannot be scaled to sum to one.
  Kernel(const Size& size, ConstValues values);

  [[nodiscard]] const Size& size() const { return m_size; }
  void reverse(const Flips& axes) { flip(std::span(m_weights), m_size, axes); }

  /// Whether it is even along each axis on which the image has more than one voxel.
  [[nodiscard]] bool isEven(const Size& imageSize) const;

  /// Σ w(j) exp(−iω·j) at each of the domain's frequencies.
  [[nodiscard]] std::vector<std::complex<double>> transfer(const Domain& domain) const;

private:
  Size m_size;
  std::vector<double> m_weights;
};

/// Convolves with a kernel that is not even, which no real transform of the image's size diagonalises. Under the mirror
/// boundary the image is extended by its reflections, convolved periodically, and cut back.
LinearOperator convolution(const Kernel& kernel, const Domain& domain);

} // namespace proxmc::internal

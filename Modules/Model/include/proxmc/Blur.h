#pragma once

#include <complex>
#include <vector>

#include "proxmc/Transform.h"

namespace proxmc::internal {

/// √(8 ln 2)
inline constexpr double fwhmPerSd = 2.3548200450309493;

/// Zero for a gain that carries nothing, and whose square would be a subnormal float, which is slow.
inline float flushedGain(double gain) {
  return std::abs(gain) < 1e-12 ? 0.0F : static_cast<float>(gain);
}

/// `function(a[i] b[j] c[k])` at index (i, j, k).
template <class Function>
Field separableField(const std::array<std::vector<double>, 3>& factors, const Function& function) {
  Field field;
  field.reserve(factors[0].size() * factors[1].size() * factors[2].size());
  for (const double z : factors[2]) {
    for (const double y : factors[1]) {
      for (const double x : factors[0]) {
        field.push_back(static_cast<float>(function(x * y * z)));
      }
    }
  }
  return field;
}

/// A convolution kernel that sums to one, with an odd size and its centre in the middle.
class Kernel {
public:
  /// Takes an image centred at index ⌊size / 2⌋. Throws InputError if it cannot be scaled to sum to one.
  Kernel(const Size& size, ConstValues values);

  [[nodiscard]] const Size& size() const { return m_size; }
  void reverse(const Flips& axes);

  /// Whether it is even along each axis on which the image has more than one voxel.
  [[nodiscard]] bool isEven(const Size& imageSize) const;

  /// Σ w(j) exp(−iω·j) at each of the transform's frequencies.
  [[nodiscard]] std::vector<std::complex<double>> transfer(const Transform& transform) const;

private:
  Size m_size;
  std::vector<double> m_weights;
};

/// The transfer function exp(−2π²s²f²) of a Gaussian, at each of the transform's frequencies.
Field gaussianTransfer(const Transform& transform, const std::array<double, 3>& fwhmVoxels);

/// Smooths by the discrete Gaussian of this SD along each axis, whose kernel is positive however narrow it is.
class Smoother {
public:
  Smoother(const Size& size, const std::array<double, 3>& sdVoxels);

  void operator()(Values image) { m_transform.filter(image, m_gain, image); }
  /// How many independent values have a mean as steady as a smoothed one.
  [[nodiscard]] double voxelsAveraged() const;

private:
  Transform m_transform;
  Field m_gain;
};

/// The geometric mean over the axes that are longer than one voxel.
double meanSpacingMm(const Grid& grid);

/// The transfer function of a kernel that is even along each axis.
Field evenTransfer(const Transform& transform, const Kernel& kernel);

/// For any kernel under the periodic boundary: returns |h|, and undoes h's phase in the Hartley spectrum `data`.
/// That is a rotation, so ‖data − |h| x̂‖ is the norm of y − Hx.
Field removePhase(const Transform& transform, const Kernel& kernel, Values data);

} // namespace proxmc::internal

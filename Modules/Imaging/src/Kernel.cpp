#include "Kernel.h"

#include <Eigen/Core>

#include "proxmc/Error.h"
#include "proxmc/Text.h"

namespace proxmc::internal {

Kernel::Kernel(const Size& size, ConstValues values)
    : m_size{size[0] | 1U, size[1] | 1U, size[2] | 1U}, m_weights(voxelCount(m_size)) {
  double sum = 0;
  double magnitude = 0;
  for (std::size_t i = 0; i < values.size(); ++i) {
    if (!std::isfinite(values[i])) {
      throw InputError("psf", text("the kernel is NaN or infinite at index ", indexText(i, size), "; mend that value"));
    }
    sum += values[i];
    magnitude += std::abs(values[i]);
  }
  // Far above what rounding leaves of a sum that should be zero, and far below any real blur.
  constexpr double leastShare = 1e-4;
  if (!(std::abs(sum) > leastShare * magnitude)) {
    throw InputError("psf", "the kernel sums to zero, so it is not a blur; give the image of a point source");
  }
  for (std::size_t i = 0; i < values.size(); ++i) {
    m_weights[voxelOf(indexOf(i, size), m_size)] = values[i] / sum;
  }
}

bool Kernel::isEven(const Size& imageSize) const {
  // Allows for a symmetric kernel that was computed in float.
  constexpr double tolerance = 1e-5;
  for (std::size_t axis = 0; axis < 3; ++axis) {
    std::vector<double> mirrored = m_weights;
    flip(std::span(mirrored), m_size, {axis == 0, axis == 1, axis == 2});
    auto own = m_weights.begin();
    const double difference = sumOf(mirrored, [&](double weight) { return std::abs(weight - *own++); });
    if (imageSize[axis] > 1 && difference > tolerance) {
      return false;
    }
  }
  return true;
}

std::vector<std::complex<double>> Kernel::transfer(const Domain& domain) const {
  // Each product sums over the first axis and moves its frequencies to the last, so three restore the order.
  std::vector<std::complex<double>> values(m_weights.begin(), m_weights.end());
  for (std::size_t axis = 0; axis < 3; ++axis) {
    const auto taps = static_cast<Eigen::Index>(m_size[axis]);
    const std::vector<double> along = frequenciesOf(domain, axis);
    const Eigen::Index frequencies = std::ssize(along);
    const auto rest = static_cast<Eigen::Index>(values.size()) / taps;
    const Eigen::MatrixXcd waves =
        Eigen::MatrixXcd::NullaryExpr(taps, frequencies, [&](Eigen::Index j, Eigen::Index k) {
          const Eigen::Index offset = j - taps / 2;
          return std::polar(
              1.0, -along[static_cast<std::size_t>(k)] * domain.grid.spacingMm[axis] * static_cast<double>(offset));
        });
    std::vector<std::complex<double>> next(static_cast<std::size_t>(rest * frequencies));
    Eigen::MatrixXcd::Map(next.data(), rest, frequencies).noalias() =
        Eigen::MatrixXcd::Map(values.data(), taps, rest).transpose() * waves;
    values = std::move(next);
  }
  return values;
}

} // namespace proxmc::internal

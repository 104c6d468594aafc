#include "proxmc/Blur.h"

#include <Eigen/Core>
#include <cmath>

#include "proxmc/Error.h"
#include "proxmc/Text.h"
#include "proxmc/Updates.h"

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
    const Size index = indexOf(i, size);
    m_weights[(index[2] * m_size[1] + index[1]) * m_size[0] + index[0]] = values[i] / sum;
  }
}

void Kernel::reverse(const Flips& axes) {
  flip(std::span(m_weights), m_size, axes);
}

bool Kernel::isEven(const Size& imageSize) const {
  // Allows for a symmetric kernel that was computed in float.
  constexpr double tolerance = 1e-5;
  for (std::size_t axis = 0; axis < 3; ++axis) {
    std::vector<double> mirrored = m_weights;
    flip(std::span(mirrored), m_size, {axis == 0, axis == 1, axis == 2});
    double difference = 0;
    for (std::size_t i = 0; i < mirrored.size(); ++i) {
      difference += std::abs(mirrored[i] - m_weights[i]);
    }
    if (imageSize[axis] > 1 && difference > tolerance) {
      return false;
    }
  }
  return true;
}

std::vector<std::complex<double>> Kernel::transfer(const Transform& transform) const {
  // Each product sums over the first axis and moves its frequencies to the last, so three restore the order.
  std::vector<std::complex<double>> values(m_weights.begin(), m_weights.end());
  for (std::size_t axis = 0; axis < 3; ++axis) {
    const auto taps = static_cast<Eigen::Index>(m_size[axis]);
    const auto frequencies = static_cast<Eigen::Index>(transform.size()[axis]);
    const auto rest = static_cast<Eigen::Index>(values.size()) / taps;
    const Eigen::MatrixXcd waves =
        Eigen::MatrixXcd::NullaryExpr(taps, frequencies, [&](Eigen::Index j, Eigen::Index k) {
          const Eigen::Index offset = j - taps / 2;
          return std::polar(1.0, -transform.frequency(axis, static_cast<std::size_t>(k)) * static_cast<double>(offset));
        });
    std::vector<std::complex<double>> next(static_cast<std::size_t>(rest * frequencies));
    Eigen::MatrixXcd::Map(next.data(), rest, frequencies).noalias() =
        Eigen::MatrixXcd::Map(values.data(), taps, rest).transpose() * waves;
    values = std::move(next);
  }
  return values;
}

Field gaussianTransfer(const Transform& transform, const std::array<double, 3>& fwhmVoxels) {
  std::array<std::vector<double>, 3> factors;
  for (std::size_t axis = 0; axis < 3; ++axis) {
    for (std::size_t k = 0; k < transform.size()[axis]; ++k) {
      const double phase = transform.frequency(axis, k) * fwhmVoxels[axis] / fwhmPerSd;
      factors[axis].push_back(std::exp(-phase * phase / 2));
    }
  }
  return separableField(factors, flushedGain);
}

Smoother::Smoother(const Size& size, const std::array<double, 3>& sdVoxels) : m_transform(size, Boundary::Mirror) {
  std::array<std::vector<double>, 3> factors;
  for (std::size_t axis = 0; axis < 3; ++axis) {
    for (std::size_t k = 0; k < size[axis]; ++k) {
      factors[axis].push_back(
          std::exp(-2 * std::pow(sdVoxels[axis] * std::sin(m_transform.frequency(axis, k) / 2), 2)));
    }
  }
  m_gain = separableField(factors, flushedGain);
}

double Smoother::voxelsAveraged() const {
  return static_cast<double>(m_gain.size()) / squaredNorm(m_gain);
}

double meanSpacingMm(const Grid& grid) {
  double logSum = 0;
  double axes = 0;
  for (std::size_t axis = 0; axis < 3; ++axis) {
    logSum += grid.size[axis] > 1 ? std::log(grid.spacingMm[axis]) : 0;
    axes += grid.size[axis] > 1 ? 1 : 0;
  }
  return std::exp(logSum / axes);
}

Field evenTransfer(const Transform& transform, const Kernel& kernel) {
  const auto transfer = kernel.transfer(transform);
  Field gain(transfer.size());
  std::transform(transfer.begin(), transfer.end(), gain.begin(), [](const auto& h) { return flushedGain(h.real()); });
  return gain;
}

Field removePhase(const Transform& transform, const Kernel& kernel, Values data) {
  const auto transfer = kernel.transfer(transform);
  const Size& size = transform.size();
  Field gain(transfer.size());
  for (std::size_t k = 0; k < gain.size(); ++k) {
    const Size index = indexOf(k, size);
    std::size_t opposite = 0;
    for (std::size_t axis = 0; axis < 3; ++axis) {
      opposite += (size[axis] - index[axis]) % size[axis] * strides(size)[axis];
    }
    if (k <= opposite) {
      gain[k] = gain[opposite] = flushedGain(std::abs(transfer[k]));
      if (gain[k] != 0) {
        const auto turned =
            std::complex<double>(data[k], data[opposite]) * std::conj(transfer[k]) / std::abs(transfer[k]);
        data[opposite] = static_cast<float>(turned.imag());
        data[k] = static_cast<float>(turned.real());
      }
    }
  }
  return gain;
}

} // namespace proxmc::internal

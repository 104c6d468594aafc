#pragma once

// The model as docs/model.md states it, by direct sums in double. It shares no code with the library.

#include <Eigen/Core>
#include <cmath>
#include <vector>

#include "proxmc/Boundary.h"
#include "proxmc/Grid.h"

namespace proxmc::internal::test {

using Doubles = std::vector<double>;

inline std::size_t extended(long index, std::size_t length, Boundary boundary) {
  const long period = static_cast<long>(boundary == Boundary::Mirror ? 2 * length : length);
  const auto wrapped = static_cast<std::size_t>((index % period + period) % period);
  return wrapped < length ? wrapped : 2 * length - 1 - wrapped;
}

template <class Image>
Doubles convolve(const Image& x, const Size& size, const Volume& kernel, Boundary boundary) {
  double total = 0;
  for (const float weight : kernel.values) {
    total += weight;
  }
  Doubles result(x.size());
  for (std::size_t i = 0; i < x.size(); ++i) {
    for (std::size_t j = 0; j < kernel.values.size(); ++j) {
      std::size_t source = 0;
      for (std::size_t axis = 0; axis < 3; ++axis) {
        const long offset =
            static_cast<long>(indexOf(j, kernel.grid.size)[axis]) - static_cast<long>(kernel.grid.size[axis] / 2);
        source +=
            extended(static_cast<long>(indexOf(i, size)[axis]) - offset, size[axis], boundary) * strides(size)[axis];
      }
      result[i] += kernel.values[j] / total * x[source];
    }
  }
  return result;
}

/// The forward difference along an axis, which is zero at the far edge.
template <class Image>
double forwardDifference(const Image& x, const Size& size, std::size_t voxel, std::size_t axis) {
  return indexOf(voxel, size)[axis] + 1 < size[axis] ? static_cast<double>(x[voxel + strides(size)[axis]]) - x[voxel]
                                                     : 0;
}

/// Each voxel's norm is divided by its scale, unless there are none.
template <class Image>
double totalVariation(const Image& x, const Grid& grid, const Field& scale = {}) {
  double sum = 0;
  for (std::size_t i = 0; i < x.size(); ++i) {
    double squares = 0;
    for (std::size_t axis = 0; axis < 3; ++axis) {
      squares += std::pow(forwardDifference(x, grid.size, i, axis) / grid.spacingMm[axis], 2);
    }
    sum += std::sqrt(squares) / (scale.empty() ? 1 : scale[i]);
  }
  return sum;
}

/// Along one axis: the autocorrelation ρ^(k²) folded at the boundary, and scaled to a mean diagonal of one.
inline Doubles axisCorrelation(std::size_t n, double rho, Boundary boundary) {
  Doubles matrix(n * n);
  double trace = 0;
  for (std::size_t i = 0; i < n; ++i) {
    for (long lag = -40; lag <= 40; ++lag) {
      matrix[i * n + extended(static_cast<long>(i) + lag, n, boundary)] += std::pow(rho, lag * lag);
    }
    trace += matrix[i * n + i];
  }
  for (double& entry : matrix) {
    entry *= static_cast<double>(n) / trace;
  }
  return matrix;
}

/// Of a positive matrix whose eigenvalues lie between 0.01 and 100, by the iteration of Newton and Schulz.
inline Eigen::MatrixXd inverseRoot(const Eigen::MatrixXd& matrix) {
  const Eigen::MatrixXd identity = Eigen::MatrixXd::Identity(matrix.rows(), matrix.cols());
  Eigen::MatrixXd root = matrix / 100;
  Eigen::MatrixXd inverse = identity;
  for (int iteration = 0; iteration < 18; ++iteration) {
    const Eigen::MatrixXd step = (3 * identity - inverse * root) / 2;
    root *= step;
    inverse = step * inverse;
  }
  return inverse / 10;
}

struct PlainModel {
  Volume observed;
  Volume kernel;
  Boundary boundary;
  double noiseSd;
  double weight;
  std::array<double, 3> lag1{};
  Field scale{};
  bool priorFollowsScale = false;

  /// Finds s⁻¹ C^(−½) / σ.
  void factorNoise() const {
    constexpr double floor = 0.02;
    const Size& size = observed.grid.size;
    const auto n = static_cast<Eigen::Index>(voxelCount(size));
    const auto along = [&](std::size_t axis) {
      return axisCorrelation(size[axis], lag1[axis] / (1 - floor), boundary);
    };
    const std::array correlations{along(0), along(1), along(2)};
    whitening = Eigen::MatrixXd::Identity(n, n);
    if (lag1 != std::array<double, 3>{}) {
      const Eigen::MatrixXd correlation = Eigen::MatrixXd::NullaryExpr(n, n, [&](std::size_t i, std::size_t j) {
        double entry = 1 - floor;
        for (std::size_t axis = 0; axis < 3; ++axis) {
          entry *= correlations[axis][indexOf(i, size)[axis] * size[axis] + indexOf(j, size)[axis]];
        }
        return entry + (i == j ? floor : 0);
      });
      whitening = inverseRoot(correlation);
    }
    for (Eigen::Index i = 0; i < n; ++i) {
      whitening.row(i) /= noiseSd * (scale.empty() ? 1 : scale[static_cast<std::size_t>(i)]);
    }
  }

  [[nodiscard]] Doubles whitened(Doubles values) const {
    if (whitening.size() == 0) {
      factorNoise();
    }
    Eigen::Map<Eigen::VectorXd> vector(values.data(), whitening.rows());
    vector = (whitening * vector).eval();
    return values;
  }

  template <class Image>
  [[nodiscard]] double energy(const Image& x) const {
    Doubles residual = convolve(x, observed.grid.size, kernel, boundary);
    std::transform(residual.begin(), residual.end(), observed.values.begin(), residual.begin(), std::minus<>());
    double misfit = 0;
    for (const double value : whitened(residual)) {
      misfit += value * value / 2;
    }
    return misfit + weight * totalVariation(x, observed.grid, priorFollowsScale ? scale : Field());
  }

  mutable Eigen::MatrixXd whitening{};
};

} // namespace proxmc::internal::test

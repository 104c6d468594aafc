#include "proxmc/Penalty.h"

#include <cmath>

namespace proxmc::internal {

std::array<double, 3> PenaltyDomain::differenceFactors() const {
  return perAxis([&](std::size_t axis) { return strength / grid.spacingMm[axis]; });
}

std::array<Field, 3> PenaltyDomain::differenceSpectrum(const Transform& transform, double factor) const {
  std::array<Field, 3> terms;
  for (std::size_t axis = 0; axis < 3; ++axis) {
    for (std::size_t k = 0; k < grid.size[axis]; ++k) {
      const double root = 2 * differenceFactors()[axis] * std::sin(transform.frequency(axis, k) / 2);
      terms[axis].push_back(static_cast<float>(factor * root * root));
    }
  }
  return terms;
}

Penalty::Penalty(const PenaltyDomain& domain, ProxTerm function, std::size_t components)
    : m_domain(domain), m_function(std::move(function)), m_components(components) {}

void Penalty::weigh(float factor, Values field) const {
  scaleBy(m_domain.weights, field);
  multiply(static_cast<float>(factor * m_domain.strength), field);
}

void Penalty::apply(ConstValues image, Values field) {
  std::ranges::copy(image, field.begin());
  weigh(1, field);
}

void Penalty::adjoint(float factor, Values field, Values image) {
  weigh(factor, field);
  std::ranges::copy(field, image.begin());
}

void Penalty::spectrum(const Transform& /*transform*/, double factor, Values result) const {
  std::ranges::fill(result, static_cast<float>(factor * m_domain.strength * m_domain.strength));
}

void Penalty::stage(ConstValues image) {
  m_field.resize(fieldSize());
  apply(image, m_field);
}

double Penalty::value(ConstValues image) {
  stage(image);
  return m_function.value(m_field);
}

double Penalty::smoothedGradient(ConstValues image, Values gradient) {
  stage(image);
  const double energy = m_function.value(m_field);
  m_proxed.resize(fieldSize());
  m_function.prox(m_field, smoothing, m_proxed);
  addScaled(m_field, -1, m_proxed, m_field);
  adjoint(1 / smoothing, m_field, gradient);
  return energy;
}

void Penalty::curvature(float factor, ConstValues direction, Values result) {
  stage(direction);
  adjoint(factor, m_field, result);
}

double Penalty::updateSplit(float threshold, float relaxation, Values state, Values field) {
  m_proxed.resize(fieldSize());
  m_function.prox(state, threshold, m_proxed);
  addScaled(field, -1, m_proxed, m_proxed);
  const double gap = squaredNorm(m_proxed);
  addScaled(state, relaxation, m_proxed, state);
  m_function.prox(state, threshold, m_proxed);
  addScaled(field, 1, state, field);
  addScaled(field, -2, m_proxed, field);
  return gap;
}

ProxTerm voxelNorms(std::size_t components) {
  const auto normAt = [components](ConstValues field, std::size_t voxel) {
    double squares = 0;
    for (std::size_t i = voxel; i < field.size(); i += field.size() / components) {
      squares += double{field[i]} * field[i];
    }
    return std::sqrt(squares);
  };
  const auto value = [=](ConstValues field) {
    return sumOverBlocks(field.size() / components, blockSize, [&](std::size_t begin, std::size_t end) {
      double sum = 0;
      for (std::size_t voxel = begin; voxel < end; ++voxel) {
        sum += normAt(field, voxel);
      }
      return sum;
    });
  };
  const auto prox = [=](ConstValues field, double lambda, Values result) {
    const std::size_t voxels = field.size() / components;
    forEachBlock(voxels, blockSize, [&](std::size_t begin, std::size_t end) {
      for (std::size_t voxel = begin; voxel < end; ++voxel) {
        const double shrinkage = 1 - lambda / std::max(normAt(field, voxel), lambda);
        for (std::size_t i = voxel; i < field.size(); i += voxels) {
          result[i] = static_cast<float>(shrinkage * field[i]);
        }
      }
    });
  };
  return {value, prox};
}

Field voxelProducts(ConstValues a, ConstValues b, std::size_t voxels) {
  Field products(voxels);
  finishInParts(products, [&](std::size_t first, Values part) {
    for (std::size_t start = first; start < a.size(); start += voxels) {
      addProductToPart(a.subspan(start), b.subspan(start), part);
    }
  });
  return products;
}

double stiffnessOfNorms(double inverseNorms, std::size_t voxels, std::size_t components) {
  // The norm curves by 1 / ‖g‖ in the directions across g, and not at all along it.
  const auto count = static_cast<double>(components);
  return std::max(count - 1, 1.0) / count * inverseNorms / static_cast<double>(voxels);
}

} // namespace proxmc::internal

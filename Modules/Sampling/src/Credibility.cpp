#include "proxmc/Credibility.h"

#include <numbers>

#include "proxmc/Box.h"
#include "proxmc/Diagnostics.h"
#include "proxmc/Error.h"
#include "proxmc/Marginals.h"
#include "proxmc/Missing.h"

namespace proxmc {

using namespace internal;

namespace {

/// Solves Laplace's equation at the voxels by over-relaxation, which takes a few sweeps for each voxel of their span.
void relax(Values image, const Size& size, const std::vector<std::size_t>& voxels) {
  Box box;
  for (const std::size_t voxel : voxels) {
    box.include(indexOf(voxel, size));
  }
  const std::size_t span = std::ranges::max(box.size) + 1;
  const double relaxation = 2 / (1 + std::sin(std::numbers::pi / static_cast<double>(span)));
  for (std::size_t sweep = 0; sweep < 4 * span; ++sweep) {
    for (const std::size_t voxel : voxels) {
      double sum = 0;
      double count = 0;
      forEachNeighbour(voxel, size, [&](std::size_t next) {
        sum += image[next];
        ++count;
      });
      image[voxel] += static_cast<float>(relaxation * (sum / count - image[voxel]));
    }
  }
}

} // namespace

double credibleThreshold(std::span<const double> energies, double level) {
  validateLevel(level);
  if (energies.empty() || std::ranges::any_of(energies, [](double u) { return !std::isfinite(u); })) {
    throw InputError("a threshold needs energies, and all of them finite");
  }
  return percentile({energies.begin(), energies.end()}, level);
}

std::optional<double> credibleBound(double mapEnergy, std::size_t elements, double level) {
  validateLevel(level);
  const auto n = static_cast<double>(elements);
  return 1 - level > 4 * std::exp(-n / 3) ? std::optional(mapEnergy + n + std::sqrt(16 * n * std::log(3 / (1 - level))))
                                          : std::nullopt;
}

KnockOut knockOut(const std::function<double(ConstValues)>& energy, ConstValues map, const ImageSize& size,
                  const std::vector<std::size_t>& voxels, double threshold) {
  if (map.size() != voxelCount(size) || voxels.empty() || voxels.size() >= map.size() ||
      std::ranges::max(voxels) >= map.size()) {
    throw InputError("knockout", "a structure must cover a part of the image, and not none or all of it");
  }
  Volume painted{{size}, {map.begin(), map.end()}};
  for (const std::size_t voxel : voxels) {
    painted.values[voxel] = NAN;
  }
  fillMissing(painted);
  relax(painted.values, size, voxels);
  const double value = energy(painted.values);
  return {value, value > threshold};
}

} // namespace proxmc

#include "proxmc/Stack.h"

#include <cmath>

#include "proxmc/Error.h"
#include "proxmc/Parallel.h"
#include "proxmc/Text.h"

namespace proxmc::internal {

Stack::Stack(Field values, std::size_t voxels)
    : m_voxels(voxels), m_samples(voxels == 0 ? 0 : values.size() / voxels), m_sorted(values.size()) {
  if (voxels == 0 || m_samples < 2) {
    throw InputError("input", text("an interval needs at least two samples, but there are ", m_samples));
  }
  const auto bad = std::ranges::find_if(values, [](float value) { return !std::isfinite(value); });
  if (bad != values.end()) {
    throw InputError("input", text("sample ", static_cast<std::size_t>(bad - values.begin()) / voxels,
                                   " holds a NaN or an infinite value; leave it out"));
  }
  forEachBlock(voxels, blockSize, [&](std::size_t begin, std::size_t end) {
    for (std::size_t i = begin; i < end; ++i) {
      float* own = &m_sorted[i * m_samples];
      for (std::size_t sample = 0; sample < m_samples; ++sample) {
        own[sample] = values[sample * voxels + i];
      }
      std::sort(own, own + m_samples);
    }
  });
}

QuantileImage Stack::quantile(double probability) const {
  const double rank = probability * static_cast<double>(m_samples - 1);
  const std::size_t low = std::min(static_cast<std::size_t>(rank), m_samples - 2);
  const auto share = static_cast<float>(rank - static_cast<double>(low));
  Field values = tabulate(m_voxels, [&](std::size_t i) {
    return std::lerp(m_sorted[i * m_samples + low], m_sorted[i * m_samples + low + 1], share);
  });
  return {std::move(values), 0};
}

Field Stack::exceedance(double threshold) const {
  Field values(m_voxels);
  for (std::size_t i = 0; i < m_voxels; ++i) {
    const float* end = &m_sorted[i * m_samples] + m_samples;
    values[i] =
        static_cast<float>(end - std::upper_bound(end - m_samples, end, threshold)) / static_cast<float>(m_samples);
  }
  return values;
}

} // namespace proxmc::internal

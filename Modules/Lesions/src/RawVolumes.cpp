#include "RawVolumes.h"

#include "Morphology.h"

namespace proxmc::internal {

void SampleStore::add(Field sample) {
  constexpr std::size_t mostSamples = 128;
  constexpr std::size_t leastSamples = 16;
  constexpr std::size_t mostValues = 16000000;
  const std::size_t room = std::clamp(mostValues / sample.size(), leastSamples, mostSamples) / 2 * 2;
  if (m_seen++ % m_stride != 0) {
    return;
  }
  if (m_samples.size() == room) {
    for (std::size_t i = 1; i < room / 2; ++i) {
      m_samples[i] = std::move(m_samples[2 * i]);
    }
    m_samples.resize(room / 2);
    m_stride *= 2;
  }
  m_samples.push_back(std::move(sample));
}

double volumeAbove(FineGrid& fine, Field image, double threshold, const std::vector<std::size_t>& core) {
  Transform(fine.coarse().size, Boundary::Mirror).forward(image, image);
  Shape shape{Field(fine.grid().voxels()), threshold};
  fine.addSpectrum(image, 1, shape.level);
  fine.transform().inverse(shape.level, shape.level);
  shape.seed = *std::max_element(core.begin(), core.end(),
                                 [&](std::size_t a, std::size_t b) { return shape.level[a] < shape.level[b]; });
  fine.draw(shape);
  return shape.volume;
}

double thresholdVolume(const Volume& observed, const Optics& optics, std::size_t maximum, const Mask& zone) {
  constexpr float share = 0.41F;
  const Field& y = observed.values;
  const Mask above = maskWhere(y.size(), [&](std::size_t i) { return zone[i] && y[i] >= share * y[maximum]; });
  auto volume = static_cast<double>(countOf(connectedTo({maximum}, above, observed.grid.size)));
  for (std::size_t axis = 0; axis < 3; ++axis) {
    volume *= optics.spans[axis] ? observed.grid.spacingMm[axis] : 1;
  }
  return volume;
}

} // namespace proxmc::internal

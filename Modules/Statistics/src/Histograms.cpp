#include "proxmc/Histograms.h"

#include <atomic>
#include <numeric>

#include "proxmc/Binning.h"
#include "proxmc/Error.h"
#include "proxmc/Parallel.h"

namespace proxmc::internal {

namespace {

/// With more than this, the next samples could wrap a count of 8 bits.
constexpr std::size_t largestNarrow = UINT8_MAX - Histograms::mostAtOnce;

using Chunk = std::array<std::uint16_t, 8192>;

} // namespace

Histograms::Histograms(std::size_t voxels)
    : m_voxels(voxels), m_words(zeros<std::uint16_t>(voxels * binCount / 2, voxels * binCount)) {}

bool Histograms::isWide() const {
  return m_words.size() == m_voxels * binCount;
}

void Histograms::widen() {
  m_words.resize(m_voxels * binCount);
  // From the end, so that nothing is overwritten before it is read.
  Chunk chunk;
  for (std::size_t end = m_words.size(); end > 0;) {
    const std::size_t count = std::min(end, chunk.size());
    end -= count;
    std::copy_n(&narrow()[end], count, chunk.data());
    std::copy_n(chunk.data(), count, &m_words[end]);
  }
}

void Histograms::add(std::span<const std::uint8_t> bins) {
  std::atomic<bool> full = false;
  forEachBlock(m_voxels, blockSize, [&](std::size_t begin, std::size_t end) {
    const SampleBins some{bins.data() + begin, bins.size() / m_voxels, m_voxels};
    if (isWide()) {
      countBins(some, std::span(m_words).subspan(begin * binCount, (end - begin) * binCount));
    } else if (countBins(some, narrow().subspan(begin * binCount, (end - begin) * binCount)) > largestNarrow) {
      full = true;
    }
  });
  if (full) {
    widen();
  }
}

void Histograms::halve() {
  if (!isWide()) {
    widen();
  }
  forEachBlock(m_voxels, blockSize, [&](std::size_t begin, std::size_t end) {
    // Carrying each odd count into the next bin keeps a voxel's total exact. The total is even, so none is left over.
    unsigned carry = 0;
    for (std::size_t i = begin * binCount; i < end * binCount; ++i) {
      const unsigned count = m_words[i] + carry;
      m_words[i] = static_cast<std::uint16_t>(count / 2);
      carry = count % 2;
    }
  });
}

void Histograms::reverse(const Size& size, const Flips& axes) {
  flip(std::span(m_words), size, axes);
}

std::size_t Histograms::samples() const {
  return visit([](auto counts) { return std::accumulate(counts.data(), counts.data() + binCount, std::size_t{0}); });
}

bool Histograms::isConsistent(std::size_t voxels) const {
  return voxels == m_voxels && voxels > 0 && visit([&](auto counts) {
           const std::size_t total = counts.size() == voxels * binCount ? samples() : 0;
           bool same = total > 0;
           for (std::size_t i = 0; same && i < counts.size(); i += binCount) {
             same = std::accumulate(&counts[i], &counts[i] + binCount, std::size_t{0}) == total;
           }
           return same;
         });
}

void Histograms::archive(Archive& archive) {
  std::uint64_t total = m_voxels * binCount;
  archive(total);
  if (total != m_voxels * binCount) {
    throw InputError("it is corrupt: its counts are not those of its image");
  }
  Chunk chunk;
  for (std::size_t begin = 0; begin < total; begin += chunk.size()) {
    std::span<std::uint16_t> stored(chunk.data(), std::min<std::size_t>(chunk.size(), total - begin));
    visit([&](auto counts) { return std::copy_n(&counts[begin], stored.size(), stored.data()); });
    archive(stored);
    // Saving must write nothing, since other threads may be reading.
    if (visit([&](auto counts) { return std::equal(stored.begin(), stored.end(), &counts[begin]); })) {
      continue;
    }
    if (!isWide() && std::ranges::max(stored) > largestNarrow) {
      widen();
    }
    if (isWide()) {
      std::ranges::copy(stored, &m_words[begin]);
    } else {
      std::ranges::copy(stored, &narrow()[begin]);
    }
  }
}

} // namespace proxmc::internal

#include "ImageSweep.h"

namespace proxmc::internal {

namespace {

/// The rows of one task. Each band also works out the flux from the row before it.
constexpr std::size_t bandRows = 32;
/// A run costs about one more slice than it has.
constexpr std::size_t leastRunSlices = 4;
/// Bounds the working space of a short, wide image, since each worker has room for a band.
constexpr std::size_t mostWorkersPerBand = 2;

} // namespace

ImageSweep::ImageSweep(HalfSpectrum& half, Boundary boundary)
    : m_half(half),
      m_alongY(half.size[1], boundary),
      m_bands(divideUp(half.size[1], bandRows)),
      m_bandSums(m_bands * half.size[2]),
      m_factors(3 * half.width),
      m_workspaces(
          workersFor(voxelCount(half.size), std::max(half.size[2] / leastRunSlices,
                                                     std::min(half.width / bundleLines, mostWorkersPerBand * m_bands))),
          {Field(m_alongY.workSize()), Field(half.width), Field(std::min(bandRows, half.size[1]) * half.pitch)}),
      m_windows(half.size[2] >= leastRunSlices * m_workspaces.size() ? m_workspaces.size() : 1) {
  // The last voxel's neighbour is read, though its factor is zero.
  const std::size_t slice = half.size[1] * half.pitch + 1;
  for (Window& window : m_windows) {
    window.here.resize(slice);
    window.next.resize(half.size[2] > 1 ? slice : 0);
    window.flux.resize(half.size[2] > 1 ? slice : 0);
    window.beyond.resize(m_windows.size() > 1 ? slice : 0);
  }
}

SumPair ImageSweep::sweep(const SmoothedVariation& prior, const ImageWatcher* watcher) {
  const Size& size = m_half.size;
  for (std::size_t axis = 0; axis < 3; ++axis) {
    std::fill_n(&m_factors[axis * m_half.width], size[0] - (axis == 0 ? 1 : 0), prior.stencil.factors[axis]);
  }
  m_rule = {m_half.width, m_half.pitch, m_factors.data(), prior.threshold, prior.cap};

  const auto forEachRun = [&](const auto& body) {
    forEachShare(size[2], m_windows.size(), [&](std::size_t run, std::size_t begin, std::size_t end) {
      body(Run{m_windows[run], m_windows.size() > 1 ? std::span(&m_workspaces[run], 1) : m_workspaces, begin, end});
    });
  };
  forEachRun([&](const Run& run) { beginRun(run); });
  forEachRun([&](const Run& run) { finishRun(run, watcher); });

  SumPair sums = totalOf(m_bandSums);
  sums[1] -= prior.cap * static_cast<double>((m_half.width - size[0]) * size[1] * size[2]);
  return sums;
}

/// Does all that reads another run's slices. It leaves the first slice in `here`, and the flux into it.
void ImageSweep::beginRun(const Run& run) {
  Window& window = run.window;
  Lookahead none;
  std::fill(window.flux.begin(), window.flux.end(), 0.0F);
  if (run.end < m_half.size[2]) {
    transformSlice(run, Direction::Inverse, m_half.row(0, run.end), window.beyond.data(), none);
  }
  transformSlice(run, Direction::Inverse, m_half.row(0, run.begin), window.here.data(), none);
  if (run.begin > 0) {
    std::swap(window.here, window.next);
    transformSlice(run, Direction::Inverse, m_half.row(0, run.begin - 1), window.here.data(), none);
    for (std::size_t band = 0; band < m_bands; ++band) {
      sweepBand(run, run.workspaces[0], window.next.data(), band, run.workspaces[0].scratch.data(), none);
    }
    std::swap(window.here, window.next);
  }
}

void ImageSweep::finishRun(const Run& run, const ImageWatcher* watcher) {
  Window& window = run.window;
  const std::size_t nz = m_half.size[2];
  for (std::size_t z = run.begin; z < run.end; ++z) {
    const bool fetches = run.workspaces.size() == 1 && z + 2 < run.end && !m_half.isCached();
    Lookahead ahead = fetches ? Lookahead(m_half.row(0, z + 2), m_half.sliceStride) : Lookahead();
    if (z + 1 < run.end) {
      transformSlice(run, Direction::Inverse, m_half.row(0, z + 1), window.next.data(), ahead);
    }
    const float* next = z + 1 < run.end ? window.next.data() : z + 1 < nz ? window.beyond.data() : window.here.data();
    forEachShare(m_bands, run.workspaces.size(), [&](std::size_t worker, std::size_t begin, std::size_t end) {
      Lookahead none;
      for (std::size_t band = begin; band < end; ++band) {
        m_bandSums[z * m_bands + band] = sweepBand(run, run.workspaces[worker], nz > 1 ? next : nullptr, band,
                                                   m_half.row(band * bandRows, z), fetches ? ahead : none);
        if (watcher != nullptr) {
          showBand(window, run.workspaces[worker], z, band, *watcher);
        }
      }
    });
    transformSlice(run, Direction::Forward, m_half.row(0, z), m_half.row(0, z), ahead);
    if (z + 1 < run.end) {
      std::swap(window.here, window.next);
    }
  }
}

/// A slice too large for the cache fetches its own next strip of columns instead.
void ImageSweep::transformSlice(const Run& run, Direction direction, const float* source, float* target,
                                Lookahead& ahead) {
  const std::size_t pitch = m_half.pitch;
  const std::size_t strips = divideUp(m_half.width, bundleLines);
  const bool large = m_half.size[0] * m_half.size[1] > cachedVoxels;
  forEachShare(strips, run.workspaces.size(), [&](std::size_t worker, std::size_t begin, std::size_t end) {
    AxisWork work{run.workspaces[worker].transform.data(), large ? Lookahead() : ahead};
    for (std::size_t x = begin * bundleLines; x < end * bundleLines; x += bundleLines) {
      if (large && x + 2 * bundleLines <= m_half.width) {
        work.ahead = Lookahead(source + x + bundleLines, bundleLines, m_half.size[1], pitch);
      }
      transformColumns(m_alongY, direction, {source + x, pitch}, {target + x, pitch},
                       std::min(bundleLines, m_half.width - x), work);
    }
    if (!large && run.workspaces.size() == 1) {
      ahead = work.ahead;
    }
  });
}

std::size_t ImageSweep::rowsOf(std::size_t band) const {
  return std::min(bandRows, m_half.size[1] - band * bandRows);
}

SumPair ImageSweep::sweepBand(const Run& run, Workspace& workspace, const float* next, std::size_t band,
                              float* gradient, Lookahead& ahead) {
  const auto rowsAt = [&](std::size_t y, std::size_t count, float* fluxZ, float* result) {
    const std::size_t offset = y * m_half.pitch;
    return VariationRows{&run.window.here[offset],
                         next != nullptr ? next + offset : nullptr,
                         count,
                         y + count < m_half.size[1],
                         workspace.fluxY.data(),
                         fluxZ,
                         result};
  };
  const std::size_t first = band * bandRows;
  std::fill(workspace.fluxY.begin(), workspace.fluxY.end(), 0.0F);
  if (band > 0) {
    variationGradient(m_rule, rowsAt(first - 1, 1, workspace.scratch.data(), workspace.scratch.data()), ahead);
  }
  float* fluxZ = next != nullptr ? &run.window.flux[first * m_half.pitch] : nullptr;
  return variationGradient(m_rule, rowsAt(first, rowsOf(band), fluxZ, gradient), ahead);
}

void ImageSweep::showBand(const Window& window, Workspace& workspace, std::size_t z, std::size_t band,
                          const ImageWatcher& watcher) const {
  const std::size_t nx = m_half.size[0];
  const float* values = &window.here[band * bandRows * m_half.pitch];
  if (m_half.pitch > nx) {
    for (std::size_t row = 0; row < rowsOf(band); ++row) {
      std::copy_n(values + row * m_half.pitch, nx, &workspace.scratch[row * nx]);
    }
    values = workspace.scratch.data();
  }
  watcher((z * m_half.size[1] + band * bandRows) * nx, {values, rowsOf(band) * nx});
}

} // namespace proxmc::internal

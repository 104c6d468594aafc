#pragma once

#include "HalfSpectrum.h"
#include "SweepKernels.h"
#include "proxmc/KineticSweep.h"

namespace proxmc::internal {

/// The half of a sweep that works on voxels. It takes a slice of the half spectrum at a time, transforms it back to
/// the image, finds the prior's gradient there, and puts the transform of that in its place.
///
/// Where there are slices enough, each worker goes through a run of them alone. Otherwise all work on each slice.
class ImageSweep {
public:
  ImageSweep(HalfSpectrum& half, Boundary boundary);

  /// Returns the variation and the sum of the capped inverse norms.
  SumPair sweep(const SmoothedVariation& prior, const ImageWatcher* watcher);

private:
  /// The slices of one run.
  struct Window {
    Field here;
    Field next;
    /// The slice after the run, which its own run replaces before this one gets there.
    Field beyond;
    Field flux;
  };
  /// Each worker's own.
  struct Workspace {
    Field transform;
    Field fluxY;
    /// Takes what is not wanted from a row, or a band of the image without its padding.
    Field scratch;
  };
  struct Run {
    Window& window;
    std::span<Workspace> workspaces;
    std::size_t begin;
    std::size_t end;
  };

  void beginRun(const Run& run);
  void finishRun(const Run& run, const ImageWatcher* watcher);
  void transformSlice(const Run& run, Direction direction, const float* source, float* target, Lookahead& ahead);
  /// Moves the flux on through a band of `here`, whose next slice is `next`.
  SumPair sweepBand(const Run& run, Workspace& workspace, const float* next, std::size_t band, float* gradient,
                    Lookahead& ahead);
  void showBand(const Window& window, Workspace& workspace, std::size_t z, std::size_t band,
                const ImageWatcher& watcher) const;
  [[nodiscard]] std::size_t rowsOf(std::size_t band) const;

  HalfSpectrum& m_half;
  AxisPlan m_alongY;
  std::size_t m_bands;
  std::vector<SumPair> m_bandSums;
  Field m_factors;
  VariationRule m_rule{};
  std::vector<Workspace> m_workspaces;
  std::vector<Window> m_windows;
};

} // namespace proxmc::internal

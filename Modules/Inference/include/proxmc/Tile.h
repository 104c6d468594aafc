#pragma once

#include "proxmc/Archive.h"
#include "proxmc/Deconvolve.h"
#include "proxmc/Scene.h"

namespace proxmc::internal {

/// The part of the model that is found once, and is the same in every tile.
struct SharedModel {
  /// Without its scale.
  NoiseModel noise;
  /// σ of a magnitude image's air, or zero.
  double magnitudeSigma = 0;
  /// The smoothed intensity below which a voxel is no tissue.
  double leastTissue = 0;
  PriorScales scales;
  /// What each tile reads its own noise's field with, if it is to have one.
  std::optional<NoiseGauge> gauge;
  std::optional<float> saturation;
  BlurSummary blur;

  void archive(Archive& archive) { archive(noise, magnitudeSigma, leastTissue, scales, gauge, saturation, blur); }
};

/// All that the work on one tile needs, so that another machine can do it. Images are in the observation's order.
struct Tile {
  /// The core with its margin. It is NaN where there are no data.
  Volume observed;
  Box core;
  /// The noise's relative size, if a map gives it.
  Field noiseScale;
  SharedModel shared;
  /// They leave nothing to be chosen or estimated.
  Options options;
  /// Whether it stands for any box of one value, as air often is. Its results are then one voxel, the core's mean.
  bool uniform = false;

  void archive(Archive& archive);
};

/// What a tile adds to the whole run's summary. It has no steps if its core has no data.
struct TileRecord {
  Summary summary;
  /// These are of the core.
  double tissueVoxels = 0;
  double observedSum = 0;
  double meanSum = 0;
  std::array<double, 2> meanRange{HUGE_VAL, -HUGE_VAL};

  void archive(Archive& archive);
};

struct TileResult {
  /// Only its images are set, and they are of the core.
  Result images;
  TileRecord record;
};

/// Works on the threads of the caller. Throws as deconvolve does.
TileResult runTile(const Tile& tile, const Observer& observer);

/// What that would cost.
Forecast forecast(const Tile& tile);

} // namespace proxmc::internal

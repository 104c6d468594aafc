// How a tile and its record are stored. A tile passes only between processes of one release.
#include "proxmc/SettingTable.h"
#include "proxmc/Tile.h"

namespace proxmc::internal {

void Tile::archive(Archive& archive) {
  archive(observed, core.first, core.size, uniform, noiseScale, shared);
  for (const Setting& setting : settingTable()) {
    if (setting.member != nullptr && setting.appliesTo(Job::Deconvolve)) {
      std::visit(
          [&]<class Pointer>(Pointer member) {
            if constexpr (std::is_pointer_v<Pointer> && !std::is_same_v<Pointer, std::vector<Roi>*> &&
                          !std::is_same_v<Pointer, std::optional<ScannerProfile>*> &&
                          !std::is_same_v<Pointer, std::vector<ThresholdRule>*>) {
              archive(*member);
            }
          },
          setting.member(options));
    }
  }
}

void TileRecord::archive(Archive& archive) {
  archive(tissueVoxels, observedSum, meanSum, meanRange);
  archive(summary.converged, summary.ess.median, summary.ess.p05, summary.ess.energy, summary.rHat.p95,
          summary.rHat.energy, summary.stepSize, summary.overflowedVoxels, summary.warnings);
  archive(summary.warmUpSteps, summary.mapIterations, summary.steps, summary.warmUpSeconds, summary.mapSeconds,
          summary.samplingSeconds);
  archive(summary.modelCheck.size, summary.modelCheck.edges, summary.modelCheck.correlation, summary.acceptance);
  if (archive.version() >= firstVersionWithModel) {
    archive(summary.modelCheck.noise, summary.modelCheck.specks, summary.modelCheck.erased);
  }
}

} // namespace proxmc::internal

// How a tile and its record are stored. They pass only between processes of one release.
#include "proxmc/SettingTable.h"
#include "proxmc/Tile.h"

namespace proxmc::internal {

namespace {

template <class T>
void transfer(Archive& archive, T& item) {
  if constexpr (requires { item.has_value(); }) {
    bool present = item.has_value();
    archive(present);
    if (present) {
      transfer(archive, item ? *item : item.emplace(typename T::value_type()));
    }
  } else if constexpr (std::is_same_v<T, Volume>) {
    archive(item.grid.size, item.grid.spacingMm, item.grid.direction, item.values);
  } else if constexpr (std::is_same_v<T, NoiseLaw>) {
    archive(item.power, item.level, item.origin, item.leastShare);
  } else if constexpr (!std::is_same_v<T, std::vector<Roi>> && !std::is_same_v<T, std::vector<ThresholdRule>>) {
    archive(item);
  }
}

} // namespace

void Tile::archive(Archive& archive) {
  transfer(archive, observed);
  archive(core.first, core.size, uniform, noiseScale, shared.magnitudeSigma, shared.leastTissue);
  NoiseModel& noise = shared.noise;
  archive(noise.sd, noise.lag1, noise.floor, noise.filteredLast, noise.shape.frequencies, noise.shape.logarithms);
  transfer(archive, noise.law);
  PriorScales& scales = shared.scales;
  archive(scales.firstWeight, scales.typicalRoughness, scales.guide.centre, scales.guide.reach, scales.guide.faint);
  archive(options.model.keepsBasicModel);
  for (const Setting& setting : settingTable()) {
    if (setting.member != nullptr && setting.appliesTo(Job::Deconvolve)) {
      std::visit(
          [&]<class Pointer>(Pointer member) {
            if constexpr (std::is_pointer_v<Pointer>) {
              transfer(archive, *member);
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
  archive(summary.modelCheck.size, summary.modelCheck.edges, summary.modelCheck.correlation);
  transfer(archive, summary.acceptance);
}

} // namespace proxmc::internal

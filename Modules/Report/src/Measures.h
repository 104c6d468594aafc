#pragma once

// The names of a lesion's measures, which its JSON and its table share.

#include "proxmc/Comparison.h"

namespace proxmc::internal {

inline std::string volumeKey(unsigned dimension) {
  return dimension == 2 ? "area_mm2" : "volume_ml";
}

inline std::vector<std::pair<std::string, std::optional<Estimate>>> estimatesOf(const Lesion& lesion,
                                                                                unsigned dimension) {
  const LesionMeasures m = lesion.measures.value_or(LesionMeasures());
  std::vector<std::pair<std::string, std::optional<Estimate>>> all{
      {volumeKey(dimension), m.volume},
      {"posterior_" + volumeKey(dimension), m.posteriorVolume},
      {"equivalent_diameter_mm", m.equivalentDiameterMm},
      {"longest_diameter_mm", m.longestDiameterMm},
      {"mean", m.mean},
      {"peak", m.peak},
      {"total", m.total},
      {dimension == 2 ? "envelope_mm2" : "envelope_ml", m.envelope}};
  for (auto& entry : all) {
    entry.second = lesion.measures ? entry.second : std::nullopt;
  }
  return all;
}

inline std::vector<std::pair<std::string, std::optional<Estimate>>> estimatesOf(const ThresholdMeasures& threshold,
                                                                                unsigned dimension) {
  return {{volumeKey(dimension), threshold.volume}, {"mean", threshold.mean}, {"total", threshold.total}};
}

inline std::vector<std::pair<std::string, std::optional<double>>> valuesOf(const Lesion& lesion, unsigned dimension) {
  const auto& m = lesion.measures;
  return {{"threshold_" + volumeKey(dimension), m ? m->thresholdVolume : std::nullopt},
          {"background", m ? std::optional(m->background) : std::nullopt},
          {"image_extreme", m ? std::optional(m->imageExtreme) : std::nullopt},
          {"image_max", lesion.imageMax},
          {"image_peak", lesion.imagePeak}};
}

inline const char* relationOf(const LesionChange& change) {
  return change.beforeLabels.size() > 1 ? "merged" : change.afterLabels.size() > 1 ? "split" : "same";
}

/// "87%", and never a certainty.
std::string probabilityText(double probability);

/// "2.57 (2.41 to 2.76)", with as many decimals as the interval's width calls for.
std::string estimateText(const Estimate& estimate, const char* before = " (", const char* between = " to ",
                         const char* after = ")");

} // namespace proxmc::internal

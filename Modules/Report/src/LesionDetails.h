#pragma once

// The parts of a lesion report that are for a physicist.

#include "proxmc/LesionReport.h"

namespace proxmc::internal {

/// The volume's distribution, the model's check and the chain.
std::string lesionDetailsHtml(const LesionMeasures& measures, const LesionMap& map, unsigned dimension,
                              const LesionInputs& inputs);

std::string assumptionsHtml(const LesionSummary& summary, const Options& options);
std::string settingsHtml(const LesionSummary& summary, const LesionInputs& inputs);

inline std::string volumeNoun(unsigned dimension) {
  return dimension == 2 ? "Area" : "Volume";
}

inline std::string volumeUnitHtml(unsigned dimension) {
  return dimension == 2 ? "mm&sup2;" : "mL";
}

} // namespace proxmc::internal

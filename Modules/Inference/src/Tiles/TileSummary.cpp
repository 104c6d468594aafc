// A run's figures are those of its worst tile, but for the model check, which is of all the tissue.
#include <cmath>
#include <map>

#include "ModelCheck.h"
#include "Results.h"
#include "proxmc/Text.h"
#include "proxmc/TilePlan.h"

namespace proxmc::internal {

namespace {

/// Each tile takes its steepest voxels for edges, although many have none. So the check is that of the tile at this
/// share of the tissue.
constexpr double edgeRank = 0.75;

void addChain(const Summary& tile, Summary& all) {
  all.converged = all.converged && tile.converged;
  all.ess = {std::min(all.ess.median, tile.ess.median), std::min(all.ess.p05, tile.ess.p05),
             std::min(all.ess.energy, tile.ess.energy)};
  all.rHat = {std::max(all.rHat.p95, tile.rHat.p95), std::max(all.rHat.energy, tile.rHat.energy)};
  all.stepSize = std::min(all.stepSize, tile.stepSize);
  all.acceptance = all.acceptance ? std::min(all.acceptance, tile.acceptance) : tile.acceptance;
  all.warmUpSteps = std::max(all.warmUpSteps, tile.warmUpSteps);
  all.mapIterations = std::max(all.mapIterations, tile.mapIterations);
  all.steps = std::max(all.steps, tile.steps);
  all.overflowedVoxels += tile.overflowedVoxels;
}

/// Warnings that differ only in their figures are given once.
void addWarnings(const std::vector<TileRecord>& records, Summary& all) {
  std::map<std::string, std::pair<std::size_t, std::string>> kinds;
  for (const TileRecord& record : records) {
    for (const std::string& warning : record.summary.warnings) {
      std::string words = warning;
      std::erase_if(words, [](unsigned char c) { return std::isalpha(c) == 0; });
      ++kinds.try_emplace(words, 0, warning).first->second.first;
    }
  }
  for (const auto& [words, kind] : kinds) {
    all.warnings.push_back(text(kind.second, " (", kind.first, " of ", records.size(), " tiles)"));
  }
}

void addModelCheck(std::vector<TileRecord> records, Summary& all) {
  const bool hasTissue = std::ranges::any_of(records, [](const TileRecord& own) { return own.tissueVoxels > 0; });
  std::erase_if(records,
                [&](const TileRecord& own) { return hasTissue ? own.tissueVoxels == 0 : own.summary.steps == 0; });
  std::ranges::sort(records, [](const TileRecord& a, const TileRecord& b) {
    return a.summary.modelCheck.edges < b.summary.modelCheck.edges;
  });
  double tissue = 0;
  for (TileRecord& record : records) {
    tissue += record.tissueVoxels = std::max(record.tissueVoxels, 1.0);
  }
  ModelCheck& check = all.modelCheck;
  double shares = 0;
  double logNoise = 0;
  for (const TileRecord& record : records) {
    const ModelCheck& own = record.summary.modelCheck;
    const double share = record.tissueVoxels / tissue;
    check.size += share * own.size * own.size;
    check.correlation += share * own.correlation;
    check.edges = shares < edgeRank ? own.edges : check.edges;
    check.specks += share * own.specks;
    check.erased += share * own.erased;
    logNoise += share * std::log(own.noise.value_or(1));
    shares += share;
  }
  check.noise = std::exp(logNoise);
  check.size = std::sqrt(check.size);
  judgeModel(all, tissue);
}

} // namespace

Summary summaryOf(const TilePlan& plan, const std::vector<TileRecord>& records) {
  Summary all = plan.estimates().summary;
  all.converged = true;
  all.ess = {HUGE_VAL, HUGE_VAL, HUGE_VAL};
  all.stepSize = HUGE_VAL;
  all.energy = {NAN, NAN, NAN};
  double observedSum = 0;
  double meanSum = 0;
  std::array range{HUGE_VAL, -HUGE_VAL};
  for (std::size_t n = 0; n < records.size(); ++n) {
    const TileRecord& record = records[n];
    const auto copies = static_cast<double>(plan.isUniform(n) ? plan.tiling().core(n).voxels() : 1);
    if (record.summary.steps > 0) {
      addChain(record.summary, all);
    }
    observedSum += copies * record.observedSum;
    meanSum += copies * record.meanSum;
    range = {std::min(range[0], record.meanRange[0]), std::max(range[1], record.meanRange[1])};
  }
  for (const std::size_t n : plan.distinctTiles()) {
    all.warmUpSeconds += records[n].summary.warmUpSeconds;
    all.mapSeconds += records[n].summary.mapSeconds;
    all.samplingSeconds += records[n].summary.samplingSeconds;
  }
  addWarnings(records, all);

  double least = HUGE_VAL;
  double most = -HUGE_VAL;
  for (const float value : plan.observed().values) {
    least = std::isfinite(value) && value < least ? value : least;
    most = std::isfinite(value) && value > most ? value : most;
  }
  all.modelCheck.ringing = std::max(std::min(least - range[0], range[1] - most), 0.0) / (most - least);
  addModelCheck(records, all);
  if (plan.estimates().hasTrueZero) {
    judgeTotal(meanSum / observedSum, all);
  }
  return all;
}

} // namespace proxmc::internal

#pragma once

#include "proxmc/SharedEstimates.h"
#include "proxmc/Tiling.h"

namespace proxmc::internal {

/// Why these options cannot go with tiles. Nothing if they can.
std::optional<std::string> obstacleToTiles(const Options& options);

/// Whether the memory that is free holds a run on so many voxels at once.
bool fitsInMemory(std::size_t voxels, const Options& options);

/// The side of tiles of which two fit the memory that is free. It does not depend on the number of threads.
std::size_t tileThatFits(const Grid& grid, const Options& options);

/// A run in tiles. The posterior is local, so a core that is sampled with a margin is as it would be in the whole.
class TilePlan {
public:
  /// The options must have a tile's side, and must outlive it. With the estimates of a checkpoint, it makes none.
  /// Throws InputError, or Cancelled.
  TilePlan(Volume observed, const Options& options, const Observer& observer,
           std::optional<SharedEstimates> stored = {});

  [[nodiscard]] const Volume& observed() const { return m_observed; }
  [[nodiscard]] const SharedEstimates& estimates() const { return m_estimates; }
  SharedEstimates& estimates() { return m_estimates; }
  [[nodiscard]] const Tiling& tiling() const { return m_tiling; }
  [[nodiscard]] Tile tile(std::size_t n) const;

  /// See Tile::uniform.
  [[nodiscard]] bool isUniform(std::size_t n) const { return m_uniform[n]; }
  /// Tiles with the same data have the same name and the same results.
  [[nodiscard]] const std::string& name(std::size_t n) const { return m_names[n]; }
  /// One tile of each name.
  [[nodiscard]] std::vector<std::size_t> distinctTiles() const;
  /// How many fit the memory that is free. Throws RunError if none does.
  [[nodiscard]] std::size_t mostAtOnce() const;

  /// For all tiles on the options' threads.
  [[nodiscard]] Forecast forecast() const;

private:
  const Options& m_options;
  Volume m_observed;
  SharedEstimates m_estimates;
  Tiling m_tiling;
  Options m_tileOptions;
  std::vector<std::string> m_names;
  std::vector<bool> m_uniform;
};

/// The whole run's summary, from each tile's record in order.
Summary summaryOf(const TilePlan& plan, const std::vector<TileRecord>& records);

} // namespace proxmc::internal

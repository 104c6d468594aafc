#pragma once

#include "proxmc/ImageFolder.h"
#include "proxmc/TilePlan.h"

namespace proxmc::internal {

/// The tiles of a run, beside its checkpoint. Each that is finished is a folder of its name, which appears whole.
class TileFolder {
public:
  /// The side of the tiles that an unfinished run has left in a folder of results, if it has.
  static std::optional<std::uint64_t> storedSide(const Path& results);

  /// Unless it resumes, it drops what an earlier run left. The arguments must outlive it.
  TileFolder(const ResultFolder& folder, const TilePlan& plan, const Options& options, bool resume);

  /// Checks each finished tile, and counts those that must be done again.
  [[nodiscard]] std::size_t dropDamaged() const;
  /// Does the tiles that are left, several at a time. Throws as deconvolve does.
  void finish(const Observer& observer) const;
  /// Instead, writes each as NAME.tile, for runStoredTile.
  void leaveToOthers() const;

  [[nodiscard]] Summary summary() const;
  /// A part of one of the images, by the name of its file without the ending.
  [[nodiscard]] Field read(const std::string& image, const Box& box) const;
  /// Stages the images and the overview, one slab at a time.
  void stage(const Summary& summary, const InputDescription& input, const Placement& placement) const;

private:
  [[nodiscard]] Path folderOf(std::size_t n) const;
  [[nodiscard]] Size keptSize(std::size_t n) const;
  [[nodiscard]] bool isWhole(std::size_t n) const;
  [[nodiscard]] std::vector<std::size_t> unfinished() const;

  const ResultFolder& m_folder;
  const TilePlan& m_plan;
  const Options& m_options;
};

/// Does a tile that was left to others, on one thread, and makes its folder.
void runStoredTile(const Path& tile, const Path& finished, const Observer& observer);

} // namespace proxmc::internal

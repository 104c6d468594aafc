#include "proxmc/TileFolder.h"

#include "KeptImage.h"
#include "proxmc/NiftiFile.h"
#include "proxmc/OutputFile.h"
#include "proxmc/Overview.h"
#include "proxmc/StoredFile.h"
#include "proxmc/Text.h"
#include "proxmc/Version.h"
#include "proxmc/Workers.h"

namespace proxmc::internal {

namespace {

namespace fs = std::filesystem;

constexpr StoredFormat tileFormat{"tile", 2};
constexpr StoredFormat recordFormat{"tile record", 1};
constexpr StoredFormat sideFormat{"tile side", 1};
constexpr const char* recordName = "record";
constexpr const char* sideName = "side";

/// The overview shows at most so many voxels.
constexpr Size overviewOfVolume{256, 256, 256};
constexpr Size overviewOfPlane{4096, 4096, 1};

/// Another release may sample differently.
void archiveWithRelease(Archive& archive, Tile& tile) {
  std::string release(version());
  archive(release);
  if (release != version() || archive.version() != tileFormat.version) {
    throw InputError(text("it is from another proxmc (", printable(release), ") than this (", version(), ")",
                          "; install the same release on every worker"));
  }
  archive(tile);
}

void runAndKeep(const Tile& tile, const Path& finished, const Observer& observer) {
  TileResult result = runTile(tile, observer);
  const Path aside = Path(finished) += ".partial";
  fs::remove_all(aside);
  fs::create_directory(aside);
  for (const auto& [name, values] : namedImages(viewsOf(result.images), tile.options)) {
    keepImage(aside / name, tile.uniform ? Size{1, 1, 1} : tile.core.size, values);
  }
  writeStored(aside / recordName, recordFormat, [&](Archive& archive) { archive(result.record); });
  fs::rename(aside, finished);
}

TileRecord readRecord(const Path& finished) {
  TileRecord record;
  readStored(finished / recordName, recordFormat, [&](Archive& archive) { archive(record); });
  return record;
}

} // namespace

std::optional<std::uint64_t> TileFolder::storedSide(const Path& results) {
  std::optional<std::uint64_t> side;
  if (const Path path = results / finishedPartsName / sideName; fs::exists(path)) {
    readStored(path, sideFormat, [&](Archive& archive) { archive(side.emplace()); });
  }
  return side;
}

TileFolder::TileFolder(const ResultFolder& folder, const TilePlan& plan, const Options& options, bool resume)
    : m_folder(folder), m_plan(plan), m_options(options) {
  if (!resume) {
    folder.dropCheckpoint();
  }
  fs::create_directory(folder.finishedParts());
  std::uint64_t side = options.tile.value_or(0);
  replaceFile(folder.finishedParts() / sideName,
              [&](const Path& aside) { writeStored(aside, sideFormat, [&](Archive& archive) { archive(side); }); });
}

Path TileFolder::folderOf(std::size_t n) const {
  return m_folder.finishedParts() / m_plan.name(n);
}

Size TileFolder::keptSize(std::size_t n) const {
  return m_plan.isUniform(n) ? Size{1, 1, 1} : m_plan.tiling().core(n).size;
}

bool TileFolder::isWhole(std::size_t n) const try {
  readRecord(folderOf(n));
  return std::ranges::all_of(namedImages({}, m_options),
                             [&](const auto& image) { return isKeptWhole(folderOf(n) / image.first, keptSize(n)); });
} catch (const InputError&) {
  return false;
}

std::size_t TileFolder::dropDamaged() const {
  std::size_t dropped = 0;
  for (const std::size_t n : m_plan.distinctTiles()) {
    if (fs::exists(folderOf(n)) && !isWhole(n)) {
      fs::remove_all(folderOf(n));
      ++dropped;
    }
  }
  return dropped;
}

std::vector<std::size_t> TileFolder::unfinished() const {
  std::vector<std::size_t> tiles = m_plan.distinctTiles();
  std::erase_if(tiles, [&](std::size_t n) { return fs::exists(folderOf(n)); });
  return tiles;
}

void TileFolder::finish(const Observer& observer) const {
  const std::vector<std::size_t> tiles = unfinished();
  const auto work = [&](std::size_t task, const ReportShare& reportShare) {
    runAndKeep(m_plan.tile(tiles[task]), folderOf(tiles[task]), reportShare.observer());
  };
  if (!tiles.empty()) {
    runOnWorkers(tiles.size(), work, observer, m_plan.mostAtOnce());
  }
}

void TileFolder::leaveToOthers() const {
  for (const std::size_t n : unfinished()) {
    Tile tile = m_plan.tile(n);
    replaceFile(m_folder.finishedParts() / (m_plan.name(n) + ".tile"), [&](const Path& aside) {
      writeStored(aside, tileFormat, [&](Archive& archive) { archiveWithRelease(archive, tile); });
    });
  }
}

Summary TileFolder::summary() const {
  auto records = tabulate<std::vector<TileRecord>>(m_plan.tiling().count(),
                                                   [&](std::size_t n) { return readRecord(folderOf(n)); });
  return summaryOf(m_plan, records);
}

Field TileFolder::read(const std::string& image, const Box& box) const {
  Field values(box.voxels());
  for (std::size_t n = 0; n < m_plan.tiling().count(); ++n) {
    const Box core = m_plan.tiling().core(n);
    const Box shared = overlap(core, box);
    if (shared.voxels() == 0) {
      continue;
    }
    const Field stored = readKeptImage(folderOf(n) / image, keptSize(n));
    const Field part =
        m_plan.isUniform(n) ? Field(shared.voxels(), stored[0]) : cut(stored, core.size, within(shared, core));
    auto next = part.begin();
    forEachVoxel(within(shared, box), box.size,
                 [&](std::size_t voxel, const Size& /*index*/) { values[voxel] = *next++; });
  }
  return values;
}

void TileFolder::stage(const Summary& summary, const InputDescription& input, const Placement& placement) const {
  const std::vector<Box> slabs = m_plan.tiling().slabs();
  for (const auto& image : namedImages({}, m_options)) {
    writeNiftiInParts(m_folder.staged(image.first + imageEnding), placement, input.dimension, slabs.size(),
                      [&](std::size_t n) { return read(image.first, slabs[n]); });
  }
  const Size& whole = input.grid.size;
  const Box shown =
      boxAround(centreOf(m_plan.estimates().sample), whole[2] > 1 ? overviewOfVolume : overviewOfPlane, whole);
  const Volume observed = cut(m_plan.observed(), shown);
  writeChecked(m_folder.staged(overviewName),
               overviewPng({observed.grid, observed.values, read("map", shown), read("mean", shown),
                            read("interval_width", shown), m_options.output.level, input.unit,
                            shown.size == whole ? "" : ", in part"},
                           summary));
}

void runStoredTile(const Path& tile, const Path& finished, const Observer& observer) {
  Tile stored;
  readStored(tile, tileFormat, [&](Archive& archive) { archiveWithRelease(archive, stored); });
  withThreads(1, [&] { runAndKeep(stored, finished, observer); });
}

} // namespace proxmc::internal

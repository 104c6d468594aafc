#include "proxmc/TilePlan.h"

#include <cmath>
#include <set>

#include "proxmc/Error.h"
#include "proxmc/FindBlur.h"
#include "proxmc/Implied.h"
#include "proxmc/Memory.h"
#include "proxmc/NoiseScale.h"
#include "proxmc/SettingTable.h"
#include "proxmc/Text.h"

namespace proxmc::internal {

namespace {

/// In SDs of the blur and the voxel together. The roughness is fitted over three of them, four times over.
constexpr double marginWidths = 8;

constexpr std::size_t leastSide = 8;
/// The core that is sampled for all uniform tiles.
constexpr std::size_t uniformSide = 12;
/// A larger box loses more to the memory's speed than it saves in margins.
constexpr double largestBox = 3e6;
/// The rest is for what threads and the allocator hold.
constexpr double usableMemory = 0.8;
/// A tile's copies of its data, for each voxel.
constexpr double tileBytes = 16;

Tiling tilingOf(const Grid& grid, const ModelOptions& model, const BlurSummary& found, std::size_t side) {
  const BlurPointer blur = scannerOf(model, grid, found).blur;
  const Point widths = scaled(blur->windowSdVoxels(grid), marginWidths);
  // A blur may have a halo far beyond its width.
  const Size halo = blur->reachVoxels(grid);
  const auto margin = [&](std::size_t axis) {
    return std::max(std::min(std::ceil(widths[axis]), pointOf(grid.size)[axis]), pointOf(halo)[axis]);
  };
  return {grid.size, {side, side, side}, perAxis<Size>(margin)};
}

double bytesOf(const Tiling& tiling, const Options& options) {
  return (bytesPerVoxel(options) + tileBytes) * static_cast<double>(tiling.mostVoxels());
}

Volume checkedFor(const Options& options, Volume observed) {
  validate(options);
  if (options.tile < leastSide) {
    throw InputError("tile", text("a tile must be at least ", leastSide, " voxels a side; 64 or more is quicker"));
  }
  if (const std::optional<std::string> obstacle = obstacleToTiles(options)) {
    throw InputError("tile", *obstacle);
  }
  return observed;
}

Options withChoicesMade(const Options& options, const Summary& chosen) {
  const ModelOptions& given = options.model;
  Options fixed{{given.fwhmMm, given.kernel, given.boundary, {}, chosen.weight}, options.chain, options.output};
  fixed.model.blur = given.blur;
  fixed.model.prior = chosen.prior;
  fixed.model.positive = chosen.positive;
  // This only tells how much memory a tile needs.
  fixed.model.noise.sd = given.noise.sd;
  return fixed;
}

SharedEstimates applied(SharedEstimates estimates, Volume& observed) {
  estimates.applyTo(observed);
  return estimates;
}

bool hasOneValue(const Field& y) {
  return std::ranges::all_of(y, [&](float own) { return own == y[0] || !(std::isfinite(own) || std::isfinite(y[0])); });
}

void makeUniform(Tile& tile, const Size& margin, const Size& whole) {
  const Box core = boxAround(centreOf({{}, whole}), {uniformSide, uniformSide, uniformSide}, whole);
  const Box box = core.grown(margin, whole);
  const float value = tile.observed.values[0];
  tile.observed = {cut(tile.observed.grid, box), Field(box.voxels(), value)};
  tile.core = within(core, box);
  tile.uniform = true;
}

/// Of all that differs between tiles.
std::uint64_t hashOfData(const Tile& tile) {
  const std::optional<Volume>& guide = tile.options.model.guide;
  Field layout{tile.uniform ? 1.0F : 0.0F};
  for (const Size& part : {tile.observed.grid.size, tile.core.first, tile.core.size}) {
    layout.insert(layout.end(), part.begin(), part.end());
  }
  return hashOf(tile.observed.values,
                hashOf(tile.noiseScale, hashOf(guide ? ConstValues(guide->values) : ConstValues(), hashOf(layout))));
}

} // namespace

std::optional<std::string> obstacleToTiles(const Options& options) {
  if (options.model.boundary == Boundary::Periodic) {
    return "tiles cannot wrap around the image; leave out --boundary periodic";
  }
  if (!options.output.knockOuts.empty()) {
    return "the knock-out test needs the energy of the whole image, which tiles do not give; use --crop with it";
  }
  if (options.chain.maxSeconds) {
    return "tiles cannot share a time limit; give --steps or a lower --ess instead of --max-time";
  }
  return std::nullopt;
}

bool fitsInMemory(std::size_t voxels, const Options& options) {
  return bytesPerVoxel(options) * static_cast<double>(voxels) <= availableMemory();
}

std::size_t tileThatFits(const Grid& grid, const Options& options) {
  const double room = usableMemory * availableMemory() / 2;
  std::size_t side = std::ranges::max(grid.size);
  for (; side > 2 * leastSide; side -= side / 32 + 1) {
    const Tiling tiling = tilingOf(grid, options.model, {{}, {usualFwhmMm(grid, options.model)}}, side);
    // With a wide blur, smaller tiles would be nearly all margin.
    const bool mostlyMargin = tiling.mostVoxels() > 4 * tiling.core(0).voxels();
    const double bytes = bytesOf(tiling, options);
    if (mostlyMargin ? bytes <= 2 * room : bytes <= room && static_cast<double>(tiling.mostVoxels()) <= largestBox) {
      break;
    }
  }
  return std::max(side, leastSide);
}

TilePlan::TilePlan(Volume observed, const Options& options, const Observer& observer,
                   std::optional<SharedEstimates> stored)
    : m_options(options),
      m_observed(checkedFor(options, std::move(observed))),
      m_estimates(stored ? applied(*std::move(stored), m_observed) : estimateOnce(m_observed, options, observer)),
      m_tiling(tilingOf(m_observed.grid, options.model, m_estimates.shared.blur, options.tile.value_or(0))),
      m_tileOptions(withChoicesMade(options, m_estimates.summary)) {
  for (std::size_t n = 0; n < m_tiling.count(); ++n) {
    const Tile own = tile(n);
    m_names.push_back(text(std::hex, hashOfData(own)));
    m_uniform.push_back(own.uniform);
  }
}

Tile TilePlan::tile(std::size_t n) const {
  const Box box = m_tiling.box(n);
  Tile tile{cut(m_observed, box), within(m_tiling.core(n), box), {}, m_estimates.shared, m_tileOptions};
  if (const std::optional<Volume>& map = m_options.model.noise.map) {
    const Mask missing = mapped<Mask>(tile.observed.values, [](float y) { return !std::isfinite(y); });
    Field part = cut(*map, box).values;
    checkNoiseMap(part, missing);
    tile.noiseScale = scaleOfMap(std::move(part), missing, tile.shared.noise.sd);
  }
  if (tile.noiseScale.empty() && hasOneValue(tile.observed.values)) {
    makeUniform(tile, m_tiling.margin(), m_observed.grid.size);
  } else if (const std::optional<Volume>& guide = m_options.model.guide) {
    tile.options.model.guide = cut(*guide, box);
  }
  // Neighbours must not draw the same random numbers.
  tile.options.chain.seed ^= hashOfData(tile);
  return tile;
}

std::vector<std::size_t> TilePlan::distinctTiles() const {
  std::set<std::string> seen;
  std::vector<std::size_t> tiles;
  for (std::size_t n = 0; n < m_names.size(); ++n) {
    if (seen.insert(m_names[n]).second) {
      tiles.push_back(n);
    }
  }
  return tiles;
}

std::size_t TilePlan::mostAtOnce() const {
  const double bytes = bytesOf(m_tiling, m_options);
  requireMemory(bytes, text("work on tiles of ", m_options.tile.value_or(0), " voxels a side"));
  return static_cast<std::size_t>(
      std::clamp(usableMemory * availableMemory() / bytes, 1.0, static_cast<double>(m_tiling.count())));
}

Forecast TilePlan::forecast() const {
  const std::vector<std::size_t> tiles = distinctTiles();
  const auto atOnce = static_cast<double>(std::min({mostAtOnce(), threadCount(), tiles.size()}));
  double voxels = 0;
  std::size_t typical = 0;
  for (const std::size_t n : tiles) {
    voxels += m_uniform[n] ? 0 : static_cast<double>(m_tiling.box(n).voxels());
    typical = overlap(m_tiling.core(n), m_estimates.sample).voxels() >
                      overlap(m_tiling.core(typical), m_estimates.sample).voxels()
                  ? n
                  : typical;
  }
  Forecast result;
  withThreads(static_cast<unsigned>(static_cast<double>(threadCount()) / atOnce),
              [&] { result = internal::forecast(tile(typical)); });
  result.seconds *= voxels / static_cast<double>(m_tiling.box(typical).voxels()) / atOnce;
  result.bytes = atOnce * bytesOf(m_tiling, m_options) + static_cast<double>(sizeof(float) * m_observed.values.size());
  result.noise = m_estimates.summary.noise;
  result.blur = m_estimates.summary.blur;
  result.warnings = m_estimates.summary.warnings;
  return result;
}

} // namespace proxmc::internal

#include "Fingerprint.h"

#include <iomanip>

#include "proxmc/Error.h"
#include "proxmc/Text.h"

namespace proxmc::internal {

namespace {

/// Size and FNV-1a over the values' words, with a shift that carries high bits down.
std::string digest(const Volume& volume) {
  std::uint64_t hash = 0xCBF29CE484222325U;
  for (const float value : volume.values) {
    hash = (hash ^ std::bit_cast<std::uint32_t>(value)) * 0x100000001B3U;
    hash ^= hash >> 32U;
  }
  return text(joined(volume.grid.size, "x"), " with hash ", std::hex, hash);
}

std::string exactly(const Volume& volume) {
  return digest(volume);
}

std::string exactly(double value) {
  return text(std::setprecision(15), value);
}

std::string exactly(const std::array<double, 3>& values) {
  return text(std::setprecision(15), values[0], "x", values[1], "x", values[2]);
}

template <class T>
std::string exactly(const std::optional<T>& value) {
  return value ? exactly(*value) : "not given";
}

} // namespace

Fingerprint::Fingerprint(const Volume& observed, const Options& options)
    : m_entries{{"the image", digest(observed)},
                {"the voxel size", exactly(observed.grid.spacingMm)},
                {"the reversal of axes", joined(observed.grid.reversedAxes(), ",")},
                {"the FWHM", exactly(options.model.fwhmMm)},
                {"the kernel", exactly(options.model.kernel)},
                {"the boundary", text(nameOf(options.model.boundary))},
                {"the noise SD", exactly(options.model.noise.sd)},
                {"the noise's correlation", exactly(options.model.noise.lag1)},
                {"the noise's power", exactly(options.model.noise.power)},
                {"the noise region", exactly(options.model.noise.region)},
                {"the noise map", exactly(options.model.noise.map)},
                {"the weight", exactly(options.model.weight)},
                {"the sampler", text(nameOf(options.chain.sampler))},
                {"the seed", text(options.chain.seed)},
                {"the target ESS", exactly(options.chain.targetEss)},
                {"the number of steps", options.chain.steps ? text(*options.chain.steps) : "not given"},
                {"the step size", exactly(options.chain.stepSize)}} {}

void Fingerprint::archive(Archive& archive) const {
  for (const auto& [name, value] : m_entries) {
    std::string stored = value;
    archive(stored);
    if (stored != value) {
      throw InputError("resume",
                       text("the checkpoint is from other data or settings: ", name, " was ", printable(stored),
                            " and is now ", value, "; repeat the first command, or start afresh"));
    }
  }
}

} // namespace proxmc::internal

#include "proxmc/Fingerprint.h"

#include "proxmc/Error.h"
#include "proxmc/SettingTable.h"
#include "proxmc/Text.h"

namespace proxmc::internal {

namespace {

/// Version 1 stored these values alone, in this order.
constexpr std::array firstKeys{"image",    "spacing",    "reversal",    "fwhm",      "psf",       "boundary",
                               "noise-sd", "noise-lag1", "noise-power", "noise-roi", "noise-map", "weight",
                               "sampler",  "seed",       "ess",         "steps",     "step-size"};

std::string exactly(const Setting::Value& value) {
  return spelt(value, "x", "not given");
}

} // namespace

Fingerprint::Fingerprint(const Volume& observed, const Options& options)
    : m_entries{{"frames", "the choice of frames", "one", "one"},
                {"image", "the image", exactly(&observed)},
                {"spacing", "the voxel size", exactly(observed.grid.spacingMm)},
                {"reversal", "the reversal of axes", joined(observed.grid.reversedAxes(), ",")}},
      m_prior(priorChoiceOf(options)),
      m_plainNoise(options.model.noise.sd && !options.model.guide && options.model.positive != true),
      m_statesBlurSd(options.model.fwhmSdMm.has_value()),
      m_impliedPower(options.model.modality != Modality::Unknown && !options.model.noise.power) {
  const char* modality =
      std::array{"not stated", "PET or SPECT", "CT", "MR"}.at(static_cast<std::size_t>(options.model.modality));
  m_entries.push_back({"modality", "the modality", modality, modality});
  for (const Setting& setting : settingTable()) {
    if (setting.noun != nullptr) {
      m_entries.push_back(
          {setting.flag, setting.noun, exactly(setting.valueIn(options)), exactly(setting.valueIn({}))});
    }
  }
}

void Fingerprint::coverOutputs(const Options& options, Job job) {
  for (const Setting& setting : settingTable()) {
    if (setting.noun == nullptr && setting.key != nullptr && setting.appliesTo(job) && setting.flag != "max-time") {
      m_entries.push_back(
          {setting.flag, "--" + setting.flag, exactly(setting.valueIn(options)), exactly(setting.valueIn({}))});
    }
  }
}

void Fingerprint::coverFrames(const Options& options, Job job, const std::vector<std::array<std::string, 2>>& more) {
  m_entries[0].value = "all";
  coverOutputs(options, job);
  for (const auto& [noun, value] : more) {
    m_entries.push_back({noun, noun, value});
  }
}

/// Returns what the archive holds.
std::map<std::string, std::string> Fingerprint::exchange(Archive& archive) {
  std::map<std::string, std::string> stored;
  if (archive.version() == 1) {
    for (const char* key : firstKeys) {
      archive(stored[key]);
    }
    migrate(stored, true);
    return stored;
  }
  using Pair = std::array<std::string, 2>;
  auto pairs = mapped<std::vector<Pair>>(m_entries, [](const Entry& entry) { return Pair{entry.key, entry.value}; });
  archive(pairs);
  for (const auto& [key, value] : pairs) {
    stored[key] = value;
  }
  if (archive.version() >= firstVersionWithModel) {
    archive(m_prior, m_exactBlur);
  } else {
    bool hadTotalVariation = false;
    archive(hadTotalVariation);
    migrate(stored, hadTotalVariation || stored["prior"] == "tv" ||
                        (stored["sampler"] != "fast" && stored["sampler"] != "exact"));
  }
  return stored;
}

/// Versions 1 and 2 hold a chain, but not the model that it sampled. They took total variation in more cases, and held
/// the noise's power that a DICOM header implies as if it had been given.
void Fingerprint::migrate(std::map<std::string, std::string>& stored, bool hadTotalVariation) {
  m_outdated = !(m_plainNoise && hadTotalVariation);
  // The upgrade step for a run that named no prior is to name the one that it had.
  for (const Entry& entry : m_entries) {
    if ((entry.key == "prior" || entry.key == "positive") && (m_outdated || m_prior == PriorChoice{"tv", false}) &&
        stored.try_emplace(entry.key, entry.byDefault).first->second == entry.byDefault) {
      stored[entry.key] = entry.value;
    }
  }
  // The blur was exact, which is now said with an SD of zero.
  if (const auto sd = stored.try_emplace("fwhm-sd", "0").first; sd->second == "0" && !m_statesBlurSd) {
    stored.erase(sd);
  }
  m_migrated = m_exactBlur = true;
  m_prior = {"tv", false};
  if (m_impliedPower) {
    stored.erase("noise-power");
  }
}

bool Fingerprint::settle(Options& options, bool startAgain) {
  startAgain = startAgain || m_outdated;
  if (!startAgain && priorChoiceOf(options) != m_prior) {
    options.model.prior = m_prior.name;
    options.model.positive = m_prior.positive;
  }
  m_exactBlur = m_exactBlur && !startAgain;
  if (m_exactBlur) {
    options.model.fwhmSdMm = 0;
  }
  m_prior = priorChoiceOf(options);
  return startAgain;
}

void Fingerprint::archive(Archive& archive) {
  std::map<std::string, std::string> stored = exchange(archive);
  for (const Entry& entry : m_entries) {
    const auto found = stored.extract(entry.key);
    const std::string& value = found ? found.mapped() : entry.byDefault;
    if (value != entry.value) {
      throw InputError("resume",
                       text("the checkpoint is from other data or settings: ", entry.noun, " was ", printable(value),
                            " and is now ", entry.value, "; repeat the first command, or start afresh"));
    }
  }
  if (!stored.empty()) {
    throw InputError("resume", text("the checkpoint has the setting '", printable(stored.begin()->first),
                                    "' of a later proxmc; resume it with that one"));
  }
}

} // namespace proxmc::internal

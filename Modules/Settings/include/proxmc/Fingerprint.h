#pragma once

#include <map>

#include "proxmc/Archive.h"
#include "proxmc/Implied.h"
#include "proxmc/Options.h"

namespace proxmc::internal {

/// The data and the settings that decide a chain's bits. Threads, the time limit and the choice of outputs do not.
///
/// Each is stored under its key, and one that a checkpoint lacks had its default. So a new setting breaks none.
class Fingerprint {
public:
  Fingerprint(const Volume& observed, const Options& options);

  /// For a run in parts, whose finished ones must also have the same outputs.
  void coverOutputs(const Options& options, Job job);
  /// The same where the parts are frames. `more` is whatever else they depend on, each with what a message calls it.
  void coverFrames(const Options& options, Job job, const std::vector<std::array<std::string, 2>>& more);

  /// On restoring, throws InputError and names the first difference.
  void archive(Archive& archive);

  // After restoring:
  /// Whether it is of a version that holds no model. Such a run took what was filled in for data.
  [[nodiscard]] bool isMigrated() const { return m_migrated; }
  /// Returns whether the run must start again, as it must if its estimates were not stored, or for the caller's reason.
  /// Otherwise it gives the options the prior and the exact blur with which the run was begun, where they would
  /// now imply others.
  bool settle(Options& options, bool startAgain);

private:
  struct Entry {
    std::string key;
    std::string noun;
    std::string value;
    std::string byDefault{};
  };

  std::map<std::string, std::string> exchange(Archive& archive);
  void migrate(std::map<std::string, std::string>& stored, bool hadTotalVariation);

  std::vector<Entry> m_entries;
  PriorChoice m_prior;
  /// Whether the run was begun by a release that took every blur as exact.
  bool m_exactBlur = false;
  // What the migration of an older checkpoint asks of the settings.
  bool m_plainNoise;
  bool m_statesBlurSd;
  bool m_impliedPower;
  bool m_migrated = false;
  bool m_outdated = false;
};

/// The warning for a run that starts again.
inline constexpr const char* restartWarning =
    "the checkpoint is from an earlier proxmc, whose estimates it does not hold, so the run was done again under "
    "today's model";

} // namespace proxmc::internal

#pragma once

#include <map>

#include "proxmc/Archive.h"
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

  /// Whether the chain runs under the basic model. A restored one keeps the model that it began with.
  [[nodiscard]] bool isBasicModel() const { return m_basicModel; }

private:
  struct Entry {
    std::string key;
    std::string noun;
    std::string value;
    std::string byDefault{};
  };

  std::map<std::string, std::string> exchange(Archive& archive);

  std::vector<Entry> m_entries;
  bool m_basicModel;
};

} // namespace proxmc::internal

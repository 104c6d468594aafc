#pragma once

#include "proxmc/Archive.h"
#include "proxmc/Options.h"

namespace proxmc::internal {

/// The data and the settings that decide a chain's bits. Threads, the time limit and the choice of outputs do not.
class Fingerprint {
public:
  Fingerprint(const Volume& observed, const Options& options);

  /// On restoring, throws InputError and names the first difference.
  void archive(Archive& archive) const;

private:
  std::vector<std::pair<std::string, std::string>> m_entries;
};

} // namespace proxmc::internal

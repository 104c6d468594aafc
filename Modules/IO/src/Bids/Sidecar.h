#pragma once

#include <map>

#include "proxmc/Scan.h"

namespace proxmc::internal {

/// The JSON beside a NIfTI file, with what it inherits within a BIDS dataset. Keys are matched in any case, and a value
/// of "n/a" is absent. A value of the wrong kind throws InputError.
class Sidecar {
public:
  explicit Sidecar(const Path& image);

  [[nodiscard]] const std::vector<Path>& files() const { return m_files; }
  /// Empty if it is absent.
  [[nodiscard]] std::string text(const std::string& key) const;
  [[nodiscard]] std::optional<double> number(const std::string& key) const;
  [[nodiscard]] std::vector<double> numbers(const std::string& key) const;

private:
  void add(const Path& file);

  std::vector<Path> m_files;
  std::map<std::string, std::vector<std::string>> m_values;
};

/// Gives a scan its modality, its unit and its frame's times, and converts it to SUV if that is asked for. Otherwise a
/// sidecar that cannot be used only gets a warning.
void applySidecar(const Path& image, const ReadRequest& request, Scan& scan);

/// For a scan that has its modality, unit and times. Throws InputError, naming whatever is missing.
void scaleToSuv(const Sidecar& sidecar, const ReadOptions& options, Scan& scan);

} // namespace proxmc::internal

#pragma once

#include <map>

#include "Bids/Participants.h"
#include "proxmc/Scan.h"

namespace proxmc::internal {

/// The JSON beside a NIfTI file, with what it inherits within a BIDS dataset. Keys are matched in any case, and a value
/// of "n/a" is absent. A value of the wrong kind throws InputError.
class Sidecar {
public:
  Sidecar() = default;
  explicit Sidecar(const Path& image);

  [[nodiscard]] const std::vector<Path>& files() const { return m_files; }
  /// Empty if it is absent.
  [[nodiscard]] std::string text(const std::string& key) const;
  [[nodiscard]] std::optional<double> number(const std::string& key) const;
  [[nodiscard]] std::vector<double> numbers(const std::string& key) const;
  /// Whether a converter wrote it from a scanner's files, and so has lost some of what they say.
  [[nodiscard]] bool isConverted() const {
    return !text("ConversionSoftware").empty() || !text("DecayCorrection").empty();
  }
  /// Throws the InputError for a key that SUV needs. `flag` supplies it, unless it is empty.
  [[noreturn]] void lacks(const std::string& key, const std::string& flag) const;

private:
  void add(const Path& file);

  std::vector<Path> m_files;
  std::map<std::string, std::vector<std::string>> m_values;
};

/// Gives a scan its modality, its unit and its frame's times. A sidecar that cannot be used only gets a warning, unless
/// SUV is asked for.
Sidecar applySidecar(const Path& image, const ReadRequest& request, Scan& scan);

/// For a scan that has its modality, unit and times. Throws InputError, naming whatever is missing or impossible.
void scaleToSuv(const Sidecar& sidecar, const Participant& participant, const ReadOptions& options, Scan& scan);

} // namespace proxmc::internal

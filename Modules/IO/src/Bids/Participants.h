#pragma once

#include <optional>

#include "proxmc/File.h"

namespace proxmc::internal {

/// What a BIDS dataset's tables say of the person in an image: the subject's sessions file, else participants.tsv, else
/// those in phenotype/. A table is read only when it is asked, and one that is unclear throws InputError.
class Participant {
public:
  Participant() = default;
  explicit Participant(const Path& image);

  [[nodiscard]] std::optional<double> weightKg() const;
  /// In metres or centimetres.
  [[nodiscard]] std::optional<double> height() const;
  /// As it is written.
  [[nodiscard]] std::string sex() const;

private:
  struct Cell;
  using Names = std::vector<std::string>;

  [[nodiscard]] std::optional<Cell> find(const Names& columns, bool isNumber) const;
  [[nodiscard]] std::optional<Cell> findIn(const Path& path, const Names& columns, bool isNumber) const;

  /// Without "sub-" and "ses-".
  std::string m_subject;
  std::string m_session;
  Path m_root;
  std::vector<Path> m_tables;
};

} // namespace proxmc::internal

#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "proxmc/Decoding.h"

namespace proxmc::internal {

/// A table of text as people and spreadsheets save it: with commas, semicolons, tabs or bars between cells, with either
/// decimal mark, and with titles and empty rows. Whatever is unclear throws InputError.
class Table {
public:
  struct Row {
    /// Counted from one.
    std::size_t line = 0;
    /// Trimmed, and as many as there are columns.
    std::vector<std::string> cells;
  };

  using Names = std::vector<std::string>;

  /// The header is the first row whose names `isHeader` accepts. `wanted` completes "no row names the columns …".
  Table(std::string_view source, const std::function<bool(const Names&)>& isHeader, const std::string& wanted);

  /// In lower case, with an underscore for each run of other marks: "Noise SD" is "noise_sd".
  [[nodiscard]] const Names& names() const { return m_names; }
  /// As they were written.
  [[nodiscard]] const Names& titles() const { return m_titles; }
  [[nodiscard]] const std::vector<Row>& rows() const { return m_rows; }

  /// The column that has one of these names. There must not be two.
  [[nodiscard]] std::optional<std::size_t> column(const Names& names) const;
  /// Nothing for an empty cell.
  [[nodiscard]] std::optional<double> number(const Row& row, std::size_t column) const;

private:
  void keepRows(std::vector<Row> rows, std::size_t header);

  char m_separator = ',';
  Names m_names;
  Names m_titles;
  std::vector<Row> m_rows;
  /// Whether some number plainly has a decimal comma, or a decimal point.
  bool m_decimalComma = false;
  bool m_decimalPoint = false;
};

/// A file's bytes as the text that a Table takes.
DecodedText tableText(std::string_view bytes);

/// Whether a cell marks a row that sums up the others, as "Total" does.
bool isSummaryWord(std::string_view cell);

} // namespace proxmc::internal

#include "proxmc/Table.h"

#include "proxmc/Error.h"
#include "proxmc/Text.h"

namespace proxmc::internal {

namespace {

bool isDigit(char c) {
  return c >= '0' && c <= '9';
}

std::string tidied(const std::string& cell) {
  return cleanName(replaced(cell, "\u00A0", " "));
}

/// By RFC 4180, with any line ending. Rows without text are left out. `unclosed` is the line of a quote that never
/// ends.
std::vector<Table::Row> splitRows(std::string_view source, char separator, std::size_t& unclosed) {
  std::vector<Table::Row> rows;
  Table::Row row{1, {""}};
  std::size_t line = 1;
  bool quoted = false;
  for (std::size_t i = 0; i <= source.size(); ++i) {
    const char c = i < source.size() ? source[i] : '\n';
    const char next = i + 1 < source.size() ? source[i + 1] : '\0';
    const bool lineEnds = c == '\n' || (c == '\r' && next != '\n');
    line += lineEnds ? 1 : 0;
    if (quoted && c == '"' && next == '"') {
      row.cells.back() += source[i++];
    } else if (c == '"' && (quoted || trimmed(row.cells.back()).empty())) {
      quoted = !quoted;
    } else if (!quoted && c == separator) {
      row.cells.emplace_back();
    } else if (!quoted && lineEnds) {
      std::ranges::transform(row.cells, row.cells.begin(), tidied);
      if (std::ranges::any_of(row.cells, [](const std::string& cell) { return !cell.empty(); })) {
        rows.push_back(std::move(row));
      }
      row = {line, {""}};
    } else {
      row.cells.back() += c;
    }
  }
  unclosed = quoted ? row.line : 0;
  return rows;
}

Table::Names namesOf(Table::Names cells) {
  for (std::string& cell : cells) {
    std::string name = lowerCase(cell);
    std::ranges::replace_if(
        name, [](char c) { return !isDigit(c) && (c < 'a' || c > 'z'); }, ' ');
    cell = joined(split(name, " "), "_");
  }
  return cells;
}

/// Whether the mark could be a separator of thousands, as in "1,234".
bool couldGroup(std::string_view number, char mark) {
  number.remove_prefix(std::min(number.find_first_not_of("+-"), number.size()));
  const std::size_t at = number.find(mark);
  return at >= 1 && at <= 3 && number[0] != '0' && number.size() == at + 4 &&
         std::all_of(number.begin() + at + 1, number.end(), isDigit);
}

} // namespace

DecodedText tableText(std::string_view bytes) {
  if (bytes.starts_with("PK\x03\x04") || bytes.starts_with("\xD0\xCF\x11\xE0")) {
    throw InputError("it is a spreadsheet's own file; save the sheet as CSV");
  }
  return decodedText(bytes);
}

bool isSummaryWord(std::string_view cell) {
  constexpr std::string_view words =
      "total,totals,grand total,subtotal,sum,mean,average,avg,median,sd,std,stdev,mean \u00B1 sd,standard deviation,"
      "summe,gesamt,gesamtergebnis,mittelwert,somme,moyenne,"
      "totale,totaal,suma,summa,\u0418\u0442\u043E\u0433\u043E,\u5408\u8BA1,\u5408\u8A08";
  const std::vector<std::string_view> all = split(words, ",");
  return std::ranges::find(all, trimmed(lowerCase(cell.substr(0, cell.find_first_of(":("))))) != all.end();
}

Table::Table(std::string_view source, const std::function<bool(const Names&)>& isHeader, const std::string& wanted) {
  for (const char separator : {',', ';', '\t', '|'}) {
    std::size_t unclosed = 0;
    std::vector<Row> rows = splitRows(source, separator, unclosed);
    const auto header = std::ranges::find_if(rows, [&](const Row& row) { return isHeader(namesOf(row.cells)); });
    if (header != rows.end() && unclosed > 0) {
      throw InputError(text("line ", unclosed, " opens a quotation mark that is never closed"));
    }
    if (header != rows.end()) {
      m_separator = separator;
      const auto index = static_cast<std::size_t>(header - rows.begin());
      keepRows(std::move(rows), index);
      return;
    }
  }
  throw InputError("no row names the columns " + wanted);
}

void Table::keepRows(std::vector<Row> rows, std::size_t header) {
  m_titles = rows[header].cells;
  m_names = namesOf(m_titles);
  for (std::size_t i = header + 1; i < rows.size(); ++i) {
    Row& row = rows[i];
    // Tables that were pasted together repeat their header.
    if (row.cells == m_titles ||
        (row.cells[0].starts_with('#') && (row.cells.size() < m_names.size() || row.cells[0].starts_with("# ")))) {
      continue;
    }
    for (std::size_t c = 0; c < row.cells.size(); ++c) {
      const std::string cell = withPlainMinus(row.cells[c]);
      if (c >= m_names.size() && !cell.empty()) {
        throw InputError(text("line ", row.line,
                              " has more cells than the header; put quotation marks around a value with '", m_separator,
                              "' in it"));
      }
      const auto shows = [&](char mark) {
        return cell.find(mark) != std::string::npos && parseNumber(replaced(cell, {&mark, 1}, ".")) &&
               !couldGroup(cell, mark);
      };
      m_decimalComma = m_decimalComma || shows(',');
      m_decimalPoint = m_decimalPoint || shows('.');
    }
    row.cells.resize(m_names.size());
    m_rows.push_back(std::move(row));
  }
}

std::optional<std::size_t> Table::column(const Names& names) const {
  std::optional<std::size_t> found;
  for (std::size_t c = 0; c < m_names.size(); ++c) {
    if (std::ranges::find(names, m_names[c]) != names.end()) {
      if (found) {
        throw InputError(text("the columns '", m_titles[*found], "' and '", m_titles[c], "' mean the same; keep one"));
      }
      found = c;
    }
  }
  return found;
}

std::optional<double> Table::number(const Row& row, std::size_t column) const {
  const std::string cell = withPlainMinus(row.cells[column]);
  if (cell.empty()) {
    return std::nullopt;
  }
  const std::string where = text("line ", row.line, ", column '", m_titles[column], "': '", cell, "'");
  const bool commaIsDecimal = m_decimalComma != m_decimalPoint ? m_decimalComma : !m_decimalComma && m_separator == ';';
  if ((couldGroup(cell, ',') && !commaIsDecimal) || (couldGroup(cell, '.') && m_decimalComma)) {
    throw InputError(
        where +
        " could have a decimal mark or a separator of thousands; use one decimal mark throughout, and no separator");
  }
  const std::optional<double> value = parseNumber(replaced(cell, ",", "."));
  if (!value) {
    throw InputError(where + " is not a number; write it as 4.5 or 4,5, without a unit");
  }
  return value;
}

} // namespace proxmc::internal

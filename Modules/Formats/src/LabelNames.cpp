#include "proxmc/LabelNames.h"

#include <cmath>
#include <set>

#include "proxmc/Error.h"
#include "proxmc/Roi.h"
#include "proxmc/Table.h"
#include "proxmc/Text.h"

namespace proxmc::internal {

namespace {

using Names = std::multimap<std::uint32_t, std::string>;

/// In the order of preference. A column "label" may be either.
const std::vector<Table::Names> labelColumns{
    {"index"},
    {"labelvalue", "label_value", "label_id", "label_index", "region_id", "roi_id", "segid"},
    {"label"},
    {"id", "value", "number", "no", "idx"}};
const std::vector<Table::Names> nameColumns{{"name"},
                                            {"label_name", "labelname", "region_name", "roi_name", "structname"},
                                            {"region", "roi", "structure", "label"}};

std::uint32_t labelOf(std::optional<double> value, std::size_t line) {
  if (!value || !(*value >= 0 && *value <= mostLabel && *value == std::floor(*value))) {
    throw InputError(text("line ", line, " has no label; each needs a whole number and a name"));
  }
  return static_cast<std::uint32_t>(*value);
}

bool holdsNumbers(const Table& table, std::size_t column) {
  const auto isNumber = [&](const Table::Row& row) {
    return parseNumber(replaced(row.cells[column], ",", ".")).has_value();
  };
  return 2 * std::ranges::count_if(table.rows(), isNumber) >= std::ssize(table.rows());
}

std::size_t columnOf(const Table& table, const std::vector<Table::Names>& choices, bool numbers) {
  for (const Table::Names& names : choices) {
    if (const auto column = table.column(names); column && holdsNumbers(table, *column) == numbers) {
      return *column;
    }
  }
  throw InputError(numbers ? "no column 'index' or 'label' holds the labels' numbers" : "no column 'name' holds names");
}

Names fromColumns(std::string_view source) {
  const auto isHeader = [](const Table::Names& own) {
    const auto isIn = [&](const std::vector<Table::Names>& choices) {
      return [&](const std::string& name) {
        return std::ranges::any_of(
            choices, [&](const Table::Names& names) { return std::ranges::find(names, name) != names.end(); });
      };
    };
    return std::ranges::any_of(own, isIn(labelColumns)) && std::ranges::any_of(own, isIn(nameColumns)) &&
           std::ranges::count(own, "") + 1 < std::ssize(own);
  };
  const Table table(source, isHeader, "'index' and 'name'");
  if (table.rows().empty()) {
    return {};
  }
  // Names may be numbers too, as Brodmann's are.
  const std::optional<std::size_t> plain = table.column({"name"});
  const std::size_t name = plain ? *plain : columnOf(table, nameColumns, false);
  const std::size_t label = columnOf(table, labelColumns, true);
  // A data frame is often saved with its own row numbers, as "index".
  if (const auto other = table.column({"label"}); other && *other != label && holdsNumbers(table, *other)) {
    throw InputError(text("the columns '", table.titles()[label], "' and '", table.titles()[*other],
                          "' may both be the labels; keep one"));
  }
  Names names;
  for (const Table::Row& row : table.rows()) {
    const auto first = std::ranges::find_if(row.cells, [](const std::string& cell) { return !cell.empty(); });
    if (!isSummaryWord(*first)) {
      names.emplace(labelOf(table.number(row, label), row.line), row.cells[name] == "n/a" ? "" : row.cells[name]);
    }
  }
  return names;
}

struct Line {
  std::size_t number = 0;
  std::string_view content;
};

/// A label, and words that end in a colour or a code. ITK-SNAP has the colour first, and the name in quotation marks.
Names fromWords(const std::vector<Line>& lines) {
  Names names;
  std::vector<std::pair<std::uint32_t, std::vector<std::string_view>>> plain;
  std::size_t numbers = SIZE_MAX;
  for (const Line& line : lines) {
    const std::size_t open = line.content.find('"');
    const std::size_t close = line.content.rfind('"');
    std::vector<std::string_view> words = split(line.content.substr(0, line.content.find('#')), " \t");
    const std::uint32_t label = labelOf(parseNumber(words[0]), line.number);
    if (open < close) {
      names.emplace(label, cleanName(line.content.substr(open + 1, close - open - 1)));
    } else if (words.erase(words.begin()); !words.empty()) {
      const auto word = std::find_if(words.rbegin(), words.rend() - 1, [](auto own) { return !parseNumber(own); });
      numbers = std::min(numbers, static_cast<std::size_t>(word - words.rbegin()));
      plain.emplace_back(label, std::move(words));
    }
  }
  std::set<std::string> distinct;
  for (const auto& [label, words] : plain) {
    distinct.insert(joined(words, " ", words.size() - numbers));
  }
  // Fewer numbers than a colour has may be all that tells the names apart.
  numbers = numbers < 3 && distinct.size() < plain.size() ? 0 : numbers;
  for (const auto& [label, words] : plain) {
    names.emplace(label, cleanName(joined(words, " ", words.size() - numbers)));
  }
  return names;
}

} // namespace

Names parseLabelNames(const std::string& table) {
  const std::string source = replaced(table, "\r\n", "\n");
  std::vector<Line> lines;
  std::size_t number = 0;
  for (const std::string_view line : split(source, "\r\n", true)) {
    if (++number; !line.empty() && !line.starts_with('#')) {
      lines.push_back({number, line});
    }
  }
  if (lines.empty() || lines[0].content.starts_with('<')) {
    throw InputError(lines.empty() ? "it names no label"
                                   : "it is XML; save the labels and names as two columns of a CSV");
  }
  const std::string_view first = lines[0].content;
  const std::size_t end = first.find_first_of(" \t,;");
  if (!parseNumber(first.substr(0, end)) || end == std::string_view::npos) {
    return fromColumns(source);
  }
  if (first[end] == ' ' || first[end] == '\t') {
    return fromWords(lines);
  }
  if (lines.size() > 1 && !parseNumber(lines[1].content.substr(0, lines[1].content.find(first[end])))) {
    return fromColumns(source);
  }
  const std::string blanks(static_cast<std::size_t>(std::ranges::count(first, first[end])), first[end]);
  std::string headed = text("index", first[end], "name", blanks, '\n');
  return fromColumns(headed += source);
}

} // namespace proxmc::internal

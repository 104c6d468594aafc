#include "Bids/Participants.h"

#include <map>
#include <nlohmann/json.hpp>

#include "proxmc/ByteReader.h"
#include "proxmc/Decoding.h"
#include "proxmc/Table.h"
#include "proxmc/Text.h"

namespace proxmc::internal {

namespace {

namespace fs = std::filesystem;

/// From an image up: the kind of data, the session and the subject.
constexpr int mostLevels = 3;

std::string_view labelOf(std::string_view word, std::string_view prefix) {
  return word.substr(word.starts_with(prefix) ? prefix.size() : 0);
}

/// From a JSON file that describes a table's columns, in lower case. Empty if it states none.
std::string unitIn(const Path& path, const std::string& title) {
  if (std::error_code error; !fs::is_regular_file(path, error)) {
    return "";
  }
  return naming(path, [&] {
    const auto json = nlohmann::json::parse(decodedText(readTextFile(path)).utf8, nullptr, false);
    if (!json.is_object()) {
      throw InputError("it is not a JSON object; correct it");
    }
    const auto field = [&](const char* key) {
      const bool given = json.contains(title) && json[title].contains(key) && json[title][key].is_string();
      return given ? lowerCase(trimmed(json[title][key].get<std::string>())) : "";
    };
    const std::string description = field("Description");
    const std::array<std::string_view, 5> imperial{"lb", "lbs", "pound", "pounds", "inches"};
    if (const std::vector<std::string_view> words = split(description, " ,.;:()[]");
        field("Units").empty() && std::ranges::find_first_of(words, imperial) != words.end()) {
      throw InputError(text("it describes '", title, "' in pounds or inches, but gives it no Units; add them"));
    }
    return field("Units");
  });
}

/// Nothing if it has none of the columns. A fault in a table about something else is no reason to refuse.
std::optional<Table> tableWith(const Path& path, const Table::Names& columns) {
  const std::string source = tableText(readTextFile(path)).utf8;
  const std::string key = path.filename().string().ends_with("_sessions.tsv") ? "session_id" : "participant_id";
  bool hasColumn = false;
  const auto isHeader = [&](const Table::Names& names) {
    return hasColumn = std::ranges::find(names, key) != names.end() &&
                       std::ranges::find_first_of(names, columns) != names.end();
  };
  try {
    return Table(source, isHeader, key);
  } catch (const InputError&) {
    if (hasColumn) {
      throw;
    }
    return std::nullopt;
  }
}

} // namespace

struct Participant::Cell {
  Path table;
  std::string title;
  std::string words;
  double number = 0;

  /// A column that its own table does not describe may be described for the whole dataset at `root`.
  [[nodiscard]] double converted(const Path& root, const std::map<std::string, double>& factors) const {
    std::string unit;
    for (const Path& path :
         {Path(table).replace_extension(".json"), root / "sessions.json", root / "participants.json"}) {
      unit = unit.empty() ? unitIn(path, title) : unit;
    }
    const auto found = factors.find(unit.ends_with('s') ? unit.substr(0, unit.size() - 1) : unit);
    if (found == factors.end() || !(number > 0)) {
      throw FileError(table, InputError(text('\'', title, "' is ", number, unit.empty() ? "" : " ", printable(unit),
                                             ", which is not a positive number in a known unit; correct it")));
    }
    return number * found->second;
  }
};

Participant::Participant(const Path& image) {
  Path folder = fs::absolute(image).lexically_normal();
  const std::string name = folder.filename().string();
  for (const std::string_view entity : split(name, "_.")) {
    m_session = entity.starts_with("ses-") ? labelOf(entity, "ses-") : m_session;
  }
  for (int level = 0; level < mostLevels && m_subject.empty(); ++level) {
    folder = folder.parent_path();
    const std::string own = folder.filename().string();
    m_session = m_session.empty() && own.starts_with("ses-") ? labelOf(own, "ses-") : m_session;
    m_subject = own.starts_with("sub-") ? labelOf(own, "sub-") : "";
  }
  if (m_subject.empty() || (name.starts_with("sub-") && split(name, "_.")[0] != folder.filename().string())) {
    return;
  }
  m_root = folder.parent_path();
  std::error_code error;
  for (fs::directory_iterator entry(m_root / "phenotype", error); !error && entry != fs::directory_iterator();
       entry.increment(error)) {
    m_tables.insert(m_tables.end(), entry->path().extension() == ".tsv" ? 1 : 0, entry->path());
  }
  std::ranges::sort(m_tables);
  m_tables.insert(m_tables.begin(), {folder / text("sub-", m_subject, "_sessions.tsv"), m_root / "participants.tsv"});
  std::erase_if(m_tables, [&](const Path& table) { return !fs::is_regular_file(table, error); });
}

std::optional<double> Participant::weightKg() const {
  constexpr double pound = 0.45359237;
  const std::optional<Cell> cell = find({"body_weight", "bodyweight", "weight", "body_weight_kg", "weight_kg"}, true);
  return cell
             ? std::optional(cell->converted(
                   m_root,
                   {{"", 1}, {"kg", 1}, {"kilogram", 1}, {"g", 1e-3}, {"gram", 1e-3}, {"lb", pound}, {"pound", pound}}))
             : std::nullopt;
}

std::optional<double> Participant::height() const {
  const std::optional<Cell> cell = find({"body_height", "height", "body_height_cm", "height_cm"}, true);
  return cell ? std::optional(cell->converted(m_root, {{"", 1},
                                                       {"m", 1},
                                                       {"meter", 1},
                                                       {"metre", 1},
                                                       {"cm", 1},
                                                       {"centimeter", 1},
                                                       {"centimetre", 1},
                                                       {"in", 2.54},
                                                       {"inch", 2.54},
                                                       {"inche", 2.54}}))
              : std::nullopt;
}

std::string Participant::sex() const {
  return find({"sex"}, false).value_or(Cell()).words;
}

std::optional<Participant::Cell> Participant::find(const Names& columns, bool isNumber) const {
  for (const Path& path : m_tables) {
    if (std::optional<Cell> cell = naming(path, [&] { return findIn(path, columns, isNumber); })) {
      return cell;
    }
  }
  return std::nullopt;
}

std::optional<Participant::Cell> Participant::findIn(const Path& path, const Names& columns, bool isNumber) const {
  const std::optional<Table> read = tableWith(path, columns);
  if (!read) {
    return std::nullopt;
  }
  const Table& table = *read;
  const std::size_t column = table.column(columns).value_or(0);
  const std::optional<std::size_t> subject = table.column({"participant_id"});
  const std::optional<std::size_t> session = table.column({"session_id"});
  std::optional<Cell> found;
  for (const Table::Row& row : table.rows()) {
    if (row.cells[column].empty() || lowerCase(row.cells[column]) == "n/a" ||
        (subject && labelOf(row.cells[*subject], "sub-") != m_subject) ||
        (session && !m_session.empty() && labelOf(row.cells[*session], "ses-") != m_session)) {
      continue;
    }
    const Cell cell{path, table.titles()[column], row.cells[column],
                    isNumber ? table.number(row, column).value_or(0) : 0};
    if (found && (isNumber ? found->number != cell.number : found->words != cell.words)) {
      throw InputError(text("line ", row.line, " gives this scan a second '", cell.title, "'; keep one"));
    }
    found = cell;
  }
  return found;
}

} // namespace proxmc::internal

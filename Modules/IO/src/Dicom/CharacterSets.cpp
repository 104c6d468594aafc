// DCMTK is not used for this: as Debian builds it, it cannot decode Japanese.
#include "Dicom/CharacterSets.h"

#include <algorithm>
#include <array>

#include "proxmc/Decoding.h"
#include "proxmc/Error.h"
#include "proxmc/Text.h"

namespace proxmc::internal::dicom {

namespace {

struct CharacterSet {
  /// How its term ends.
  std::string_view term;
  /// What follows the escape character to select it.
  std::string_view escape;
  const char* encoding;
};

/// The sets whose own characters have the high bit. Programs on Windows declare Latin-1 and write their superset of it.
constexpr std::array<CharacterSet, 19> upperSets{{{"IR 6", "", "CP1252"},
                                                  {"IR 100", "-A", "CP1252"},
                                                  {"IR 101", "-B", "ISO-8859-2"},
                                                  {"IR 109", "-C", "ISO-8859-3"},
                                                  {"IR 110", "-D", "ISO-8859-4"},
                                                  {"IR 144", "-L", "ISO-8859-5"},
                                                  {"IR 127", "-G", "ISO-8859-6"},
                                                  {"IR 126", "-F", "ISO-8859-7"},
                                                  {"IR 138", "-H", "ISO-8859-8"},
                                                  {"IR 148", "-M", "ISO-8859-9"},
                                                  {"IR 203", "-b", "ISO-8859-15"},
                                                  {"IR 166", "-T", "TIS-620"},
                                                  {"IR 13", ")I", "CP932"},
                                                  {"IR 149", "$)C", "EUC-KR"},
                                                  {"IR 58", "$)A", "GB2312"},
                                                  {"IR 192", "", "UTF-8"},
                                                  {"GB18030", "", "GB18030"},
                                                  {"GBK", "", "GBK"},
                                                  {"", "", "ASCII"}}};

} // namespace

std::string decodedValue(std::string_view bytes, std::string_view terms) {
  if (terms.empty()) {
    return decodedName(bytes);
  }
  const std::string_view term = split(terms, "\\", true)[0];
  const char* upper =
      std::ranges::find_if(upperSets, [&](const CharacterSet& set) { return term.ends_with(set.term); })->encoding;
  std::string result;
  for (std::size_t start = 0, end = 0; start < bytes.size(); start = end) {
    end = std::min(bytes.find('\x1B', start + 1), bytes.size());
    std::string_view part = bytes.substr(start, end - start);
    const std::string_view escape = part.starts_with('\x1B') ? part.substr(1) : "";
    const auto* chosen = std::ranges::find_if(
        upperSets, [&](const CharacterSet& set) { return !set.escape.empty() && escape.starts_with(set.escape); });
    if (chosen != upperSets.end()) {
      upper = chosen->encoding;
      part = escape.substr(chosen->escape.size());
    } else if (escape.starts_with("(B") || escape.starts_with("(J")) {
      part = escape.substr(2);
    }
    // The escapes that are left select kanji in place of ASCII.
    const std::optional<std::string> words = decoded(part, part.starts_with('\x1B') ? "ISO-2022-JP-2" : upper);
    if (!words) {
      throw InputError(text("a name is not in the file's Specific Character Set, '", printable(terms),
                            "'; export it in UTF-8 (ISO_IR 192), or with names in plain letters"));
    }
    result += *words;
  }
  return result;
}

} // namespace proxmc::internal::dicom

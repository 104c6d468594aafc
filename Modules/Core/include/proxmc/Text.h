#pragma once

#include <cstddef>
#include <locale>
#include <optional>
#include <sstream>
#include <string>
#include <string_view>
#include <vector>

#include "proxmc/Grid.h"

namespace proxmc::internal {

/// Joins its arguments as a stream prints them, whatever the process's locale.
template <class... Parts>
std::string text(const Parts&... parts) {
  std::ostringstream stream;
  stream.imbue(std::locale::classic());
  (stream << ... << parts);
  return stream.str();
}

/// A number to so many significant digits, without an exponent where it is of an everyday size.
std::string rounded(double value, int digits = 3);

/// "45 s", "3 min 20 s", "2 h 5 min".
std::string duration(double seconds);

/// "12 MB", "1.4 GB".
std::string byteSize(double bytes);

/// "(3, 0, 12)".
std::string indexText(std::size_t voxel, const Size& size);

/// The whole of the text as a finite number, whatever the process's locale. Blanks around it are allowed.
std::optional<double> parseNumber(std::string_view source);

/// Without blanks and NULs at either end.
std::string_view trimmed(std::string_view source);
std::string lowerCase(std::string_view source);
/// The trimmed pieces between any of the separators. Empty pieces are dropped unless they are to be kept.
std::vector<std::string_view> split(std::string_view source, std::string_view separators, bool keepEmpty = false);

/// Text from a file, made safe to show: short, and only of printable ASCII.
std::string printable(std::string_view source);

/// A name on one line, with blanks for control characters.
std::string cleanName(std::string_view source);

std::string replaced(std::string source, std::string_view from, std::string_view to);

/// With a hyphen for each dash that a word processor or an input method writes for a minus sign.
std::string withPlainMinus(std::string source);

/// The first `count` values with a separator between them.
template <class Range>
std::string joined(const Range& values, const char* separator, std::size_t count = SIZE_MAX) {
  std::string result;
  for (std::size_t i = 0; i < std::min<std::size_t>(count, std::size(values)); ++i) {
    result += text(i == 0 ? "" : separator, values[i]);
  }
  return result;
}

} // namespace proxmc::internal

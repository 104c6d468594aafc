#include "proxmc/Text.h"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <iomanip>

namespace proxmc::internal {

std::string rounded(double value, int digits) {
  if (std::abs(value) >= std::pow(10.0, digits) - 1 && std::abs(value) < 1e7) {
    return text(std::llround(value));
  }
  return text(std::setprecision(digits), value);
}

std::string duration(double seconds) {
  if (seconds < 10) {
    return rounded(std::max(seconds, 0.01), seconds < 1 ? 1 : 2) + " s";
  }
  const long long whole = std::llround(std::min(seconds, 1e12));
  if (whole < 60) {
    return text(whole, " s");
  }
  if (whole < 3600) {
    return text(whole / 60, " min ", whole % 60, " s");
  }
  return text(whole / 3600, " h ", whole / 60 % 60, " min");
}

std::string byteSize(double bytes) {
  return bytes < 1e9 ? rounded(bytes / 1e6, 2) + " MB" : rounded(bytes / 1e9, 2) + " GB";
}

std::optional<double> parseNumber(std::string_view source) {
  source = trimmed(source);
  if (source.starts_with('+')) {
    source.remove_prefix(1);
  }
  double value = 0;
  const auto [end, error] = std::from_chars(source.data(), source.data() + source.size(), value);
  if (error != std::errc() || end != source.data() + source.size() || !std::isfinite(value)) {
    return std::nullopt;
  }
  return value;
}

std::string_view trimmed(std::string_view source) {
  constexpr std::string_view blanks(" \t\r\n\0", 5);
  const std::size_t first = source.find_first_not_of(blanks);
  return first == std::string_view::npos ? "" : source.substr(first, source.find_last_not_of(blanks) + 1 - first);
}

std::string lowerCase(std::string_view source) {
  std::string result(source);
  for (char& c : result) {
    c = c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c;
  }
  return result;
}

std::vector<std::string_view> split(std::string_view source, std::string_view separators, bool keepEmpty) {
  std::vector<std::string_view> pieces;
  for (std::size_t start = 0; start <= source.size();) {
    const std::size_t end = std::min(source.find_first_of(separators, start), source.size());
    if (const std::string_view piece = trimmed(source.substr(start, end - start)); keepEmpty || !piece.empty()) {
      pieces.push_back(piece);
    }
    start = end + 1;
  }
  return pieces;
}

std::string cleanName(std::string_view source) {
  std::string result(trimmed(source));
  std::ranges::replace_if(
      result, [](unsigned char c) { return c < ' ' || c == 0x7F; }, ' ');
  return result;
}

std::string replaced(std::string source, std::string_view from, std::string_view to) {
  for (std::size_t at = source.find(from); at != std::string::npos; at = source.find(from, at + to.size())) {
    source.replace(at, from.size(), to);
  }
  return source;
}

std::string withPlainMinus(std::string source) {
  for (const char* dash : {"\u2010", "\u2011", "\u2012", "\u2013", "\u2014", "\u2212", "\uFE63", "\uFF0D"}) {
    source = replaced(std::move(source), dash, "-");
  }
  return source;
}

std::string printable(std::string_view source) {
  std::string result(source.substr(0, 80));
  for (char& c : result) {
    c = c >= ' ' && c <= '~' ? c : '?';
  }
  return result;
}

std::string indexText(std::size_t voxel, const Size& size) {
  return text("(", joined(indexOf(voxel, size), ", ", size[2] > 1 ? 3 : 2), ")");
}

} // namespace proxmc::internal

#include "proxmc/Text.h"

#include <bit>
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

void appendUtf8(std::string& target, char32_t point) {
  const unsigned more = point < 0x80 ? 0 : point < 0x800 ? 1 : point < 0x10000 ? 2 : 3;
  target += static_cast<char>(more == 0 ? point : (0xFF80U >> more & 0xFFU) | point >> (6 * more));
  for (unsigned left = more; left-- > 0;) {
    target += static_cast<char>(0x80U | (point >> (6 * left) & 0x3FU));
  }
}

std::string cleanName(std::string_view source) {
  source = trimmed(source);
  std::string result;
  for (std::size_t i = 0; i < source.size();) {
    const auto first = static_cast<unsigned char>(source[i]);
    const auto length = static_cast<std::size_t>(std::countl_one(first));
    bool whole = length >= 2 && length <= 4 && i + length <= source.size();
    char32_t point = first & (0x7FU >> length);
    for (std::size_t k = 1; whole && k < length; ++k) {
      const auto next = static_cast<unsigned char>(source[i + k]);
      whole = (next & 0xC0U) == 0x80;
      point = point << 6U | (next & 0x3FU);
    }
    whole = whole && point <= 0x10FFFF && (point < 0xD800 || point > 0xDFFF);
    point = whole ? point : first;
    appendUtf8(result, point < ' ' || (point >= 0x7F && point < 0xA0) ? ' ' : point);
    i += whole ? length : 1;
  }
  return result;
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

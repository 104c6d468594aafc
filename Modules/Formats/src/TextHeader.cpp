#include "TextHeader.h"

#include <cmath>
#include <iomanip>

#include "proxmc/ReadLimits.h"
#include "proxmc/Text.h"

namespace proxmc::internal {

namespace {

double numberIn(std::string_view word, std::string_view where) {
  const std::string lower = lowerCase(word);
  if (lower == "nan" || lower == "-nan" || lower == "inf" || lower == "-inf") {
    return NAN;
  }
  if (const std::optional<double> number = parseNumber(word)) {
    return *number;
  }
  throw InputError(text("the file is corrupt: '", printable(word), "' in its ", where, " is not a number"));
}

std::vector<std::string> expandPattern(const std::vector<std::string_view>& words) {
  const std::string_view pattern = words[0];
  const std::size_t percent = pattern.find('%');
  const std::size_t letter = pattern.find_first_not_of("0123456789", percent + 1);
  const double first = numberIn(words[1], "file pattern");
  const double step = words.size() > 3 ? numberIn(words[3], "file pattern") : 1;
  const double count = std::floor((numberIn(words[2], "file pattern") - first) / step) + 1;
  const double width = parseNumber(pattern.substr(percent + 1, letter - percent - 1)).value_or(0);
  if (letter == std::string_view::npos || pattern[letter] != 'd' || width > 20 || !(count >= 1 && count <= mostFiles) ||
      !(std::abs(first) + std::abs(step) < 1e9)) {
    throw InputError("the header is corrupt: its pattern of data files cannot be followed");
  }
  std::vector<std::string> names;
  names.reserve(static_cast<std::size_t>(count));
  for (int i = 0; i < count; ++i) {
    names.push_back(text(pattern.substr(0, percent), std::setfill(pattern[percent + 1] == '0' ? '0' : ' '),
                         std::setw(static_cast<int>(width)), std::llround(first + i * step),
                         pattern.substr(letter + 1)));
  }
  return names;
}

void seekToData(ByteReader& reader, const DataLayout& layout, double bytes) {
  const bool unpacksFirst = layout.encoding == DataLayout::Deflated && layout.skipsUnpackedBytes;
  if (!(layout.byteSkip >= -1 && layout.byteSkip < mostUnpackedBytes) ||
      (layout.byteSkip < 0 && layout.encoding != DataLayout::Raw && !unpacksFirst)) {
    throw InputError(text("the header is corrupt: it skips ", layout.byteSkip, " bytes"));
  }
  for (std::uint64_t line = 0; static_cast<double>(line) < layout.lineSkip && reader.readLine(); ++line) {
  }
  double skip = layout.byteSkip;
  if (skip < 0) {
    const std::uint64_t size =
        unpacksFirst ? reader.measureInflated(false, mostUnpackedBytes) : reader.storedBytesLeft();
    skip = std::max(static_cast<double>(size) - bytes, 0.0);
  }
  reader.skip(layout.skipsUnpackedBytes ? 0 : static_cast<std::uint64_t>(skip));
  if (layout.encoding == DataLayout::Deflated) {
    reader.inflate();
  }
  reader.skip(layout.skipsUnpackedBytes ? static_cast<std::uint64_t>(skip) : 0);
}

/// Appends the chosen ones of the elements from `first` up to `end`.
void readElements(ByteReader& reader, const DataLayout& layout, const Selection& selection, std::uint64_t first,
                  std::uint64_t end, Field& values) {
  if (layout.encoding == DataLayout::Ascii) {
    while (const std::optional<std::string> line = first < end ? reader.readLine() : std::nullopt) {
      for (const std::string_view word : split(*line, " \t,")) {
        if (first < end && selection.holds(first++)) {
          values.push_back(toFloat(layout.type.slope * numberIn(word, "data") + layout.type.intercept));
        }
      }
    }
    if (first < end) {
      throw InputError("the file is truncated: it ends before its data do; copy it again");
    }
    return;
  }
  std::vector<std::byte> bytes;
  while (first < end) {
    bytes.resize(std::min<std::uint64_t>(end - first, 1U << 14U) * layout.type.bytes);
    reader.read(bytes);
    for (std::size_t offset = 0; offset < bytes.size(); offset += layout.type.bytes) {
      if (selection.holds(first++)) {
        values.push_back(toFloat(layout.type.slope * layout.type.stored(&bytes[offset]) + layout.type.intercept));
      }
    }
  }
  reader.finish();
}

} // namespace

void TextHeader::set(std::string_view name, std::string_view value) {
  m_fields[lowerCase(trimmed(name))] = trimmed(value);
}

std::string_view TextHeader::value(std::initializer_list<const char*> names) const {
  for (const char* name : names) {
    if (const auto found = m_fields.find(name); found != m_fields.end()) {
      return found->second;
    }
  }
  return {};
}

std::vector<double> TextHeader::numbers(std::initializer_list<const char*> names, std::size_t count) const {
  std::vector<double> result;
  for (const std::string_view word : split(value(names), " \t(),")) {
    if (word != "none") {
      result.push_back(numberIn(word, *names.begin()));
    }
  }
  if (!result.empty() && result.size() != count) {
    throw InputError(
        text("the header is corrupt: '", *names.begin(), "' has ", result.size(), " numbers instead of ", count));
  }
  return result;
}

double TextHeader::number(const char* name, double otherwise) const {
  const std::vector<double> found = numbers({name}, 1);
  return found.empty() ? otherwise : found[0];
}

std::vector<Path> dataFiles(const Path& header, std::string_view value, ByteReader& rest) {
  const std::vector<std::string_view> words = split(value, " \t");
  std::vector<std::string> names;
  if (!words.empty() && words[0] == "LIST") {
    while (const std::optional<std::string> line = names.size() <= mostFiles ? rest.readLine() : std::nullopt) {
      if (!line->empty()) {
        names.push_back(*line);
      }
    }
  } else if (words.size() >= 3 && words[0].find('%') != std::string_view::npos) {
    names = expandPattern(words);
  } else if (!words.empty()) {
    names = {std::string(value)};
  }
  if (names.empty()) {
    throw InputError("the header is truncated: it names no data file");
  }
  return mapped<std::vector<Path>>(names, [&](const std::string& name) { return header.parent_path() / name; });
}

void readData(ByteReader& afterHeader, const DataLayout& layout, const ReadRequest& request, Scan& scan) {
  scan.sources = layout.files;
  const std::size_t parts = std::max<std::size_t>(layout.files.size(), 1);
  const double elements = elementCount(layout.axes) / static_cast<double>(parts);
  if (elements != std::floor(elements) || (parts > 1 && std::fmod(elements, layout.axes[0].length) != 0)) {
    throw InputError(
        text("the header is truncated or corrupt: its ", parts, " data files cannot share the image equally"));
  }
  const double bytes = elements * static_cast<double>(layout.encoding == DataLayout::Ascii ? 1 : layout.type.bytes);
  std::optional<Selection> selection;
  const auto readPart = [&](ByteReader& reader, std::size_t part) {
    seekToData(reader, layout, bytes);
    if (parts == 1 && layout.encoding != DataLayout::Ascii) {
      readRaster(reader, layout.axes, layout.type, request, scan);
      return;
    }
    reader.require(bytes);
    if (!selection) {
      selection.emplace(layout.axes, request, scan);
      scan.values.reserve(scan.placement.grid.voxels());
    }
    const auto count = static_cast<std::uint64_t>(elements);
    readElements(reader, layout, *selection, part * count, (part + 1) * count, scan.values);
  };
  if (layout.files.empty()) {
    readPart(afterHeader, 0);
  }
  for (std::size_t part = 0; part < layout.files.size(); ++part) {
    std::error_code error;
    if (!std::filesystem::exists(layout.files[part], error)) {
      throw InputError(text("its data file is missing: ", layout.files[part].string()));
    }
    naming(layout.files[part], [&] {
      ByteReader reader(layout.files[part]);
      readPart(reader, part);
    });
  }
}

} // namespace proxmc::internal

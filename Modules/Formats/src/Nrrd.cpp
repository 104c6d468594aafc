#include <cmath>

#include "TextHeader.h"
#include "proxmc/FormatReaders.h"
#include "proxmc/Geometry.h"
#include "proxmc/ReadLimits.h"
#include "proxmc/Text.h"

namespace proxmc::internal {

namespace {

constexpr std::size_t mostAxes = 16;

TextHeader readHeader(ByteReader& reader) {
  TextHeader header;
  reader.readLine();
  while (const std::optional<std::string> line = reader.readLine()) {
    const std::size_t colon = line->find(':');
    if (line->empty()) {
      break;
    }
    // A key and value pair, "key:=value", says nothing about the array.
    if (line->starts_with('#') || colon == std::string::npos || line->compare(colon, 2, ":=") == 0) {
      continue;
    }
    header.set(line->substr(0, colon), line->substr(colon + 1));
    if (header.value({"data file", "datafile"}).starts_with("LIST")) {
      break;
    }
  }
  return header;
}

SampleType typeOf(const TextHeader& header) {
  const std::string name = lowerCase(header.value({"type"}));
  const auto has = [&](const char* part) { return name.find(part) != std::string::npos; };
  SampleType type;
  type.kind = name == "float" || name == "double" ? SampleType::Real
              : name.starts_with('u')             ? SampleType::Unsigned
                                                  : SampleType::Signed;
  type.bytes = has("long") || has("64") || name == "double" ? 8
               : has("short") || has("16")                  ? 2
               : has("char") || has("8")                    ? 1
               : has("int") || name == "float"              ? 4
                                                            : 0;
  if (type.bytes == 0) {
    throw InputError(text("the header is truncated, or its type '", printable(name), "' is not a number type"));
  }
  type.bigEndian = lowerCase(header.value({"endian"})) == "big";
  return type;
}

DataLayout::Encoding encodingOf(const TextHeader& header, const SampleType& type) {
  const std::string name = lowerCase(header.value({"encoding"}));
  if (name == "ascii" || name == "text" || name == "txt") {
    return DataLayout::Ascii;
  }
  if (name != "raw" && name != "gz" && name != "gzip") {
    throw InputError(name.empty()
                         ? "the header is truncated: it gives no encoding"
                         : text("its encoding, '", printable(name), "', is not supported; save it as gzip or raw"));
  }
  if (type.bytes > 1 && header.value({"endian"}).empty()) {
    throw InputError("the header is truncated or corrupt: it gives no byte order");
  }
  return name == "raw" ? DataLayout::Raw : DataLayout::Deflated;
}

/// For each axis, whether "space directions" gives it a vector. Empty if there is no such field.
std::vector<bool> directedAxes(const TextHeader& header, std::size_t count) {
  std::vector<bool> directed;
  const std::string_view field = header.value({"space directions"});
  for (std::size_t i = 0; i < field.size(); ++i) {
    if (field[i] == '(' || field.substr(i).starts_with("none")) {
      directed.push_back(field[i] == '(');
    }
  }
  if (!directed.empty() && directed.size() != count) {
    throw InputError("the header is corrupt: 'space directions' does not match 'dimension'");
  }
  return directed;
}

/// An entry in a list of quoted words.
std::string_view quotedAt(std::string_view list, std::size_t index) {
  const std::vector<std::string_view> pieces = split(list, "\"", true);
  return 2 * index + 1 < pieces.size() ? pieces[2 * index + 1] : "";
}

std::vector<Axis> axesOf(const TextHeader& header) {
  const std::size_t count = checkedLength(header.number("dimension", 0), "the dimension");
  const std::vector<double> sizes = header.numbers({"sizes"}, count);
  if (sizes.empty() || count > mostAxes) {
    throw InputError("the header is truncated or corrupt: it gives no usable sizes");
  }
  const std::vector<std::string_view> kinds = split(header.value({"kinds"}), " \t");
  const std::vector<bool> directed = directedAxes(header, count);
  std::vector<Axis> axes;
  std::size_t spatial = 0;
  for (std::size_t i = 0; i < count; ++i) {
    const std::string_view unit = quotedAt(header.value({"units"}), i);
    const bool timed = unit == "s" || unit == "ms" || unit == "sec" || unit == "min";
    const std::string kind = timed ? "time" : i < kinds.size() ? lowerCase(kinds[i]) : "none";
    if (kind == "complex") {
      throw InputError("its values are complex; save their magnitude as a real image");
    }
    const bool domain = kind == "domain" || kind == "space" || kind == "none" || kind == "???";
    const bool space = kind != "time" && spatial < 3 && (directed.empty() ? domain : directed[i]);
    spatial += space ? 1 : 0;
    const bool frames = domain || kind == "time" || kind == "list";
    axes.push_back({checkedLength(sizes[i], "a size"), space ? Role::Space : frames ? Role::Frame : Role::Channel});
  }
  return axes;
}

/// Millimetres in the unit at a place in a list of quoted units. Millimetres if none is stated.
double unitAt(std::string_view list, std::size_t index) {
  const std::string_view unit = quotedAt(list, index);
  return unit.empty() || unit == "???" ? 1 : millimetresPer(unit);
}

/// The factors that take the header's space to LPS and millimetres.
Point spaceFactors(const TextHeader& header) {
  const std::string space = lowerCase(header.value({"space"}));
  const bool ras = space.starts_with("ras") || space.starts_with("right-anterior");
  const bool las = space.starts_with("las") || space.starts_with("left-anterior");
  Point factors{ras ? -1.0 : 1.0, ras || las ? -1.0 : 1.0, 1};
  for (std::size_t i = 0; i < 3; ++i) {
    factors[i] *= unitAt(header.value({"space units"}), i);
  }
  return factors;
}

void setGeometry(const TextHeader& header, const std::vector<Axis>& axes, Scan& scan) {
  Placement& placement = scan.placement;
  const std::vector<bool> directed = directedAxes(header, axes.size());
  const std::string_view field = header.value({"space directions"});
  const std::string_view vectorField = directed.empty() ? header.value({"space origin"}) : field;
  const std::size_t components = split(vectorField.substr(0, vectorField.find(')')), ",").size();
  const auto vectors = static_cast<std::size_t>(std::ranges::count(directed, true));
  const std::vector<double> directions = header.numbers({"space directions"}, vectors * components);
  const std::vector<double> spacings = header.numbers({"spacings"}, axes.size());
  const std::vector<double> minima = header.numbers({"axis mins", "axismins"}, axes.size());
  const Point factors = spaceFactors(header);

  std::array<Point, 3> steps{};
  for (std::size_t i = 0, axis = 0, vector = 0; i < axes.size();
       vector += !directed.empty() && directed[i] ? 1 : 0, ++i) {
    if (axes[i].role != Role::Space) {
      continue;
    }
    for (std::size_t c = 0; !directions.empty() && c < std::min<std::size_t>(components, 3); ++c) {
      steps[axis][c] = directions[vector * components + c] * factors[c];
    }
    if (directions.empty() && !spacings.empty() && !std::isnan(spacings[i])) {
      const double unit = header.value({"units"}).empty() ? factors[axis] : unitAt(header.value({"units"}), i);
      steps[axis][axis] = spacings[i] * unit;
      placement.originMm[axis] = minima.empty() || std::isnan(minima[i]) ? 0 : minima[i] * unit;
    }
    ++axis;
  }
  setSteps(scan, steps);
  const std::vector<double> origin = header.numbers({"space origin"}, components);
  for (std::size_t c = 0; c < std::min<std::size_t>(origin.size(), 3); ++c) {
    placement.originMm[c] = std::isnan(origin[c]) ? 0 : origin[c] * factors[c];
  }
}

} // namespace

std::map<std::string, std::string> readNrrdKeys(const Path& path) {
  ByteReader reader(path);
  std::map<std::string, std::string> keys;
  for (std::optional<std::string> line = reader.readLine(); line && !line->empty(); line = reader.readLine()) {
    if (const std::size_t mark = line->find(":="); mark != std::string::npos && !line->starts_with('#')) {
      keys[line->substr(0, mark)] = line->substr(mark + 2);
    }
  }
  return keys;
}

Scan readNrrd(const Path& path, const ReadRequest& request) {
  ByteReader reader(path);
  const TextHeader header = readHeader(reader);
  DataLayout layout;
  layout.type = typeOf(header);
  layout.axes = axesOf(header);
  layout.encoding = encodingOf(header, layout.type);
  layout.lineSkip = header.number("line skip", header.number("lineskip", 0));
  layout.byteSkip = header.number("byte skip", header.number("byteskip", 0));
  layout.skipsUnpackedBytes = true;
  if (const std::string_view files = header.value({"data file", "datafile"}); !files.empty()) {
    layout.files = dataFiles(path, files, reader);
  }

  Scan scan;
  scan.info.format = "NRRD";
  const std::string_view unit = header.value({"sample units"});
  scan.info.unit = printable(unit.starts_with('"') ? quotedAt(unit, 0) : unit);
  readData(reader, layout, request, scan);
  setGeometry(header, layout.axes, scan);
  return scan;
}

} // namespace proxmc::internal

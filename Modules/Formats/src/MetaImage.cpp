#include "TextHeader.h"
#include "proxmc/FormatReaders.h"
#include "proxmc/Geometry.h"
#include "proxmc/ReadLimits.h"
#include "proxmc/Text.h"

namespace proxmc::internal {

namespace {

constexpr std::size_t mostAxes = 10;

/// The data file is always the last field.
TextHeader readHeader(ByteReader& reader) {
  TextHeader header;
  while (header.value({"elementdatafile"}).empty()) {
    const std::optional<std::string> line = reader.readLine();
    if (!line) {
      throw InputError("the header is truncated, or is not a MetaImage's: it has no ElementDataFile");
    }
    if (const std::size_t equals = line->find('='); equals != std::string::npos) {
      header.set(line->substr(0, equals), line->substr(equals + 1));
    }
  }
  return header;
}

bool isTrue(std::string_view value) {
  return value.starts_with('T') || value.starts_with('t') || value.starts_with('1');
}

SampleType typeOf(const TextHeader& header) {
  using enum SampleType::Kind;
  static const std::map<std::string, SampleType> types{
      {"met_char", {Signed, 1}},         {"met_uchar", {Unsigned, 1}}, {"met_short", {Signed, 2}},
      {"met_ushort", {Unsigned, 2}},     {"met_int", {Signed, 4}},     {"met_uint", {Unsigned, 4}},
      {"met_long", {Signed, 4}},         {"met_ulong", {Unsigned, 4}}, {"met_long_long", {Signed, 8}},
      {"met_ulong_long", {Unsigned, 8}}, {"met_float", {Real, 4}},     {"met_double", {Real, 8}}};
  const std::string name = lowerCase(header.value({"elementtype"}));
  const auto found = types.find(name.substr(0, name.find("_array")));
  if (found == types.end()) {
    throw InputError(text("its ElementType, '", printable(header.value({"elementtype"})), "', is not a number type"));
  }
  SampleType type = found->second;
  type.bigEndian = isTrue(header.value({"binarydatabyteordermsb", "elementbyteordermsb"}));
  type.slope = header.number("elementtointensityfunctionslope", 1);
  type.intercept = header.number("elementtointensityfunctionoffset", 0);
  return type;
}

void setGeometry(const TextHeader& header, std::size_t count, Scan& scan) {
  Placement& placement = scan.placement;
  const std::vector<double> spacing = header.numbers({"elementspacing", "elementsize"}, count);
  const std::vector<double> origin = header.numbers({"offset", "position", "origin"}, count);
  const std::vector<double> matrix = header.numbers({"transformmatrix", "rotation", "orientation"}, count * count);
  const std::string_view unitName = header.value({"distanceunits"});
  const double unit = unitName.empty() || unitName == "?" ? 1 : millimetresPer(unitName);
  const std::size_t spatial = std::min<std::size_t>(count, 3);
  std::array<Point, 3> steps{};
  for (std::size_t axis = 0; axis < spatial; ++axis) {
    for (std::size_t c = 0; c < spatial && !spacing.empty(); ++c) {
      steps[axis][c] =
          unit * spacing[axis] * (matrix.empty() ? static_cast<double>(c == axis) : matrix[axis * count + c]);
    }
    placement.originMm[axis] = origin.empty() ? 0 : unit * origin[axis];
  }
  setSteps(scan, steps);
}

} // namespace

Scan readMetaImage(const Path& path, const ReadRequest& request) {
  ByteReader reader(path);
  const TextHeader header = readHeader(reader);
  const std::size_t count = checkedLength(header.number("ndims", 0), "NDims");
  const std::vector<double> sizes = header.numbers({"dimsize"}, count);
  if (sizes.empty() || count > mostAxes) {
    throw InputError("the header is corrupt: it gives no usable DimSize");
  }

  DataLayout layout;
  layout.type = typeOf(header);
  layout.axes = {{checkedLength(header.number("elementnumberofchannels", 1), "the number of channels"), Role::Channel}};
  for (std::size_t i = 0; i < count; ++i) {
    layout.axes.push_back({checkedLength(sizes[i], "DimSize"), i < 3 ? Role::Space : Role::Frame});
  }
  const std::string_view binary = header.value({"binarydata"});
  layout.encoding = !binary.empty() && !isTrue(binary)         ? DataLayout::Ascii
                    : isTrue(header.value({"compresseddata"})) ? DataLayout::Deflated
                                                               : DataLayout::Raw;
  if (const std::string_view files = header.value({"elementdatafile"}); lowerCase(files) != "local") {
    layout.files = dataFiles(path, files, reader);
  }
  // In a single file, a positive HeaderSize is the header itself.
  layout.byteSkip =
      layout.files.empty() ? std::min(header.number("headersize", 0), 0.0) : header.number("headersize", 0);

  Scan scan;
  scan.info.format = "MetaImage";
  readData(reader, layout, request, scan);
  setGeometry(header, count, scan);
  return scan;
}

} // namespace proxmc::internal

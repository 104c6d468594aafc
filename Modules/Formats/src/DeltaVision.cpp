// The light microscopes' kind of MRC, from DeltaVision and Priism. Its sections hold slices, wavelengths and times.
#include <cmath>

#include "proxmc/FormatReaders.h"
#include "proxmc/Raster.h"
#include "proxmc/ReadLimits.h"
#include "proxmc/Text.h"

namespace proxmc::internal {

namespace {

/// Where the header's fields are.
enum Offset : std::size_t {
  Sizes = 0,
  Mode = 12,
  Microns = 40,
  ExtraBytes = 92,
  Mark = 96,
  Times = 180,
  Order = 182,
  Wavelengths = 196,
  End = 1024,
};

/// Two bytes may occur in any file, so the mode must be a small number too.
bool hasMark(std::string_view start, bool bigEndian) {
  constexpr std::int16_t mark = -16224;
  return start.size() >= Mark + sizeof(mark) && loadValue<std::int16_t>(&start[Mark], bigEndian) == mark &&
         loadValue<std::uint32_t>(&start[Mode], bigEndian) <= UINT8_MAX;
}

SampleType typeOf(std::int32_t mode, bool bigEndian) {
  using enum SampleType::Kind;
  const std::map<std::int32_t, SampleType> types{{0, {Unsigned, 1}}, {1, {Signed, 2}},   {2, {Real, 4}},
                                                 {5, {Signed, 2}},   {6, {Unsigned, 2}}, {7, {Signed, 4}}};
  const auto found = types.find(mode);
  if (found == types.end()) {
    throw InputError(text("its values are complex or of an unknown type, mode ", mode, "; save them as real numbers"));
  }
  return {found->second.kind, found->second.bytes, bigEndian};
}

std::vector<Axis> axesOf(const std::string& header, bool bigEndian) {
  const auto size = [&](std::size_t axis) {
    return checkedLength(loadValue<std::int32_t>(&header[Sizes + 4 * axis], bigEndian), "a dimension");
  };
  const auto count = [&](Offset offset) -> std::size_t {
    return std::max<std::uint16_t>(loadValue<std::uint16_t>(&header[offset], bigEndian), 1);
  };
  const Axis wavelengths{count(Wavelengths), Role::Channel};
  const Axis times{count(Times), Role::Frame};
  const Axis slices{size(2) / wavelengths.length / times.length, Role::Space};
  const std::array<std::array<Axis, 3>, 3> orders{
      {{slices, times, wavelengths}, {wavelengths, slices, times}, {slices, wavelengths, times}}};
  const auto order = loadValue<std::uint16_t>(&header[Order], bigEndian);
  if (slices.length * wavelengths.length * times.length != size(2) || order >= orders.size()) {
    throw InputError(text("the header is corrupt: its ", size(2), " sections are no known arrangement of ",
                          wavelengths.length, " wavelengths and ", times.length, " times"));
  }
  std::vector<Axis> axes{{size(0), Role::Space}, {size(1), Role::Space}};
  std::ranges::copy_if(orders[order], std::back_inserter(axes), [](const Axis& axis) { return axis.length > 1; });
  return axes;
}

} // namespace

bool startsLikeDeltaVision(std::string_view start) {
  return hasMark(start, false) || hasMark(start, true);
}

Scan readDeltaVision(const Path& path, const ReadRequest& request) {
  ByteReader reader(path);
  std::string header(End, '\0');
  reader.read(std::as_writable_bytes(std::span(header)));
  const bool bigEndian = hasMark(header, true);
  reader.skip(loadValue<std::uint32_t>(&header[ExtraBytes], bigEndian));
  Scan scan;
  scan.info.format = "DeltaVision";
  readRaster(reader, axesOf(header, bigEndian), typeOf(loadValue<std::int32_t>(&header[Mode], bigEndian), bigEndian),
             request, scan);
  for (std::size_t axis = 0; axis < 3; ++axis) {
    const double microns = std::abs(loadValue<float>(&header[Microns + sizeof(float) * axis], bigEndian));
    scan.placement.grid.spacingMm[axis] = std::isfinite(microns) ? microns / 1000 : 0;
  }
  return scan;
}

} // namespace proxmc::internal

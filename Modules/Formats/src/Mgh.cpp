// FreeSurfer's MGH, which is named .mgz when it is compressed. It is big-endian, and its world is RAS.
#include "proxmc/FormatReaders.h"
#include "proxmc/Geometry.h"
#include "proxmc/Raster.h"
#include "proxmc/ReadLimits.h"
#include "proxmc/Text.h"

namespace proxmc::internal {

namespace {

/// Where the header's fields are. The geometry is 15 floats: the voxel size, each axis's direction, and the centre.
enum Offset : std::size_t { Version = 0, Sizes = 4, Type = 20, HasGeometry = 28, Geometry = 30, Data = 284 };

SampleType typeOf(std::int32_t code) {
  using enum SampleType::Kind;
  const std::map<std::int32_t, SampleType> types{{0, {Unsigned, 1, true}},
                                                 {1, {Signed, 4, true}},
                                                 {3, {Real, 4, true}},
                                                 {4, {Signed, 2, true}},
                                                 {10, {Unsigned, 2, true}}};
  const auto found = types.find(code);
  if (found == types.end()) {
    throw InputError(text("its data type, code ", code, ", is unknown or not supported; save it as float"));
  }
  return found->second;
}

void setGeometry(const std::string& header, Scan& scan) {
  if (loadValue<std::int16_t>(&header[HasGeometry], true) <= 0) {
    scan.info.warnings.emplace_back("the file has no orientation, so its axes are taken as L, I and A");
    setSteps(scan, {});
    scan.placement.grid.direction = {{{1, 0, 0}, {0, 0, -1}, {0, -1, 0}}};
    return;
  }
  std::array<Point, 5> fields{};
  for (std::size_t i = 0; i < 15; ++i) {
    fields[i / 3][i % 3] = loadValue<float>(&header[Geometry + sizeof(float) * i], true);
  }
  std::array<Point, 3> steps{};
  Point origin = swapRasAndLps(fields[4]);
  for (std::size_t axis = 0; axis < 3; ++axis) {
    steps[axis] = scaled(swapRasAndLps(fields[axis + 1]), fields[0][axis]);
    // The centre is at half the size, and so half a voxel past the middle.
    origin = difference(origin, scaled(steps[axis], static_cast<double>(scan.placement.grid.size[axis]) / 2));
  }
  setSteps(scan, steps);
  scan.placement.originMm = origin;
}

} // namespace

bool startsLikeMgh(std::string_view start) {
  return start.size() > Geometry && loadValue<std::int32_t>(&start[Version], true) == 1;
}

Scan readMgh(const Path& path, const ReadRequest& request) {
  ByteReader reader(path);
  reader.inflateIfGzip();
  std::string header(Data, '\0');
  reader.read(std::as_writable_bytes(std::span(header)));
  if (!startsLikeMgh(header)) {
    throw InputError("it is not in FreeSurfer's MGH format, or its header is corrupt");
  }
  std::vector<Axis> axes;
  axes.reserve(4);
  for (std::size_t i = 0; i < 4; ++i) {
    axes.push_back({checkedLength(loadValue<std::int32_t>(&header[Sizes + 4 * i], true), "a dimension"),
                    i < 3 ? Role::Space : Role::Frame});
  }
  if (axes[1].length == 1 && axes[2].length == 1) {
    throw InputError("it holds values on a surface, not a volume; put them into one with mri_surf2vol");
  }
  Scan scan;
  scan.info.format = "MGH";
  readRaster(reader, axes, typeOf(loadValue<std::int32_t>(&header[Type], true)), request, scan, Trailer::Expected);
  setGeometry(header, scan);
  return scan;
}

} // namespace proxmc::internal

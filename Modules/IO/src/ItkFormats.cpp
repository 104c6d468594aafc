// The rarer formats, through ITK's own readers in a child process.
#include "Isolated.h"
#include "ItkReaders.h"
#include "itkBMPImageIO.h"
#include "itkGiplImageIO.h"
#include "itkJPEGImageIO.h"
#include "itkMRCImageIO.h"
#include "itkVTKImageIO.h"
#include "proxmc/Geometry.h"
#include "proxmc/Memory.h"
#include "proxmc/Raster.h"
#include "proxmc/ReadLimits.h"
#include "proxmc/Text.h"

#ifndef PROXMC_STANDALONE
#include "itkHDF5ImageIO.h"
#include "itkMINCImageIO.h"
#endif

namespace proxmc::internal {

namespace {

struct Format {
  std::string_view ending;
  const char* name;
  itk::ImageIOBase::Pointer (*make)();
  /// Zero for a picture, whose resolution is no scale.
  double millimetresPerUnit;
};

template <class Reader>
itk::ImageIOBase::Pointer make() {
  const auto reader = Reader::New();
  if constexpr (requires { reader->SetRAStoLPS(false); }) {
    reader->SetRAStoLPS(false);
  }
  return reader.GetPointer();
}

#ifdef PROXMC_STANDALONE
itk::ImageIOBase::Pointer makeHdf5() {
  throw InputError("the Python package's program reads neither MINC nor HDF5; convert it to NIfTI");
}
constexpr auto makeMinc = makeHdf5;
#else
constexpr auto makeHdf5 = make<itk::HDF5ImageIO>;
constexpr auto makeMinc = make<itk::MINCImageIO>;
#endif

constexpr std::array<Format, 11> formats{{{".vtk", "VTK", make<itk::VTKImageIO>, 1},
                                          {".mnc", "MINC", makeMinc, 1},
                                          {".h5", "HDF5", makeHdf5, 1},
                                          {".hdf5", "HDF5", makeHdf5, 1},
                                          {".gipl", "GIPL", make<itk::GiplImageIO>, 1},
                                          {".gipl.gz", "GIPL", make<itk::GiplImageIO>, 1},
                                          {".mrc", "MRC", make<itk::MRCImageIO>, 1e-7},
                                          {".rec", "MRC", make<itk::MRCImageIO>, 1e-7},
                                          {".jpg", "JPEG", make<itk::JPEGImageIO>, 0},
                                          {".jpeg", "JPEG", make<itk::JPEGImageIO>, 0},
                                          {".bmp", "BMP", make<itk::BMPImageIO>, 0}}};

const Format* formatOf(const Path& path) {
  const std::string name = lowerCase(path.filename().string());
  const auto* found =
      std::ranges::find_if(formats, [&](const Format& format) { return name.ends_with(format.ending); });
  return found == formats.end() ? nullptr : found;
}

struct Description {
  unsigned dimension = 0;
  std::array<double, 4> size{1, 1, 1, 1};
  std::array<Point, 3> steps{};
  Point origin{};
  std::size_t samples = 1;
  SampleType type;
  /// Whether the samples of a voxel are its time frames.
  bool interleavedFrames = false;
};

Description describe(const itk::ImageIOBase& io) {
  using enum itk::CommonEnums::IOComponent;
  Description description;
  description.dimension = io.GetNumberOfDimensions();
  for (unsigned axis = 0; axis < description.dimension; ++axis) {
    description.size[std::min(axis, 3U)] *= static_cast<double>(io.GetDimensions(axis));
    for (unsigned c = 0; axis < 3 && c < std::min(description.dimension, 3U); ++c) {
      description.steps[axis][c] = io.GetSpacing(axis) * io.GetDirection(axis)[c];
      description.origin[axis] = io.GetOrigin(axis);
    }
  }
  const itk::IOComponentEnum component = io.GetComponentType();
  const bool isSigned =
      component == CHAR || component == SHORT || component == INT || component == LONG || component == LONGLONG;
  description.samples = io.GetNumberOfComponents();
  description.type = {component == FLOAT || component == DOUBLE ? SampleType::Real
                      : isSigned                                ? SampleType::Signed
                                                                : SampleType::Unsigned,
                      io.GetComponentSize()};
  if (std::string_view(io.GetNameOfClass()) == "MINCImageIO") {
    // ITK hands over MINC's world as it is, which is RAS.
    std::ranges::transform(description.steps, description.steps.begin(), swapRasAndLps);
    description.origin = swapRasAndLps(description.origin);
    description.interleavedFrames = io.GetMetaDataDictionary().HasKey("tstep");
  }
  return description;
}

/// Several of ITK's readers leave the rest of the buffer as it was when a file ends early. So the file is read onto
/// two different backgrounds, and must give the same bytes.
void sendImage(const Format& format, const Path& path, const Isolated::Send& send) {
  std::array<std::vector<std::byte>, 2> copies;
  for (std::size_t pass = 0; pass < 2; ++pass) {
    const itk::ImageIOBase::Pointer io = format.make();
    io->SetFileName(path.string());
    io->ReadImageInformation();
    if (const Description description = describe(*io); pass == 0) {
      send(std::as_bytes(std::span(&description, 1)));
    }
    if (describe(*io).interleavedFrames && io->GetNumberOfComponents() == 1 && io->GetNumberOfDimensions() == 3) {
      // ITK forgets a time axis of length one, which the MINC library still expects as the fastest.
      const std::array<itk::SizeValueType, 4> size{1, io->GetDimensions(0), io->GetDimensions(1), io->GetDimensions(2)};
      io->SetNumberOfDimensions(4);
      for (unsigned axis = 0; axis < 4; ++axis) {
        io->SetDimensions(axis, size.at(axis));
      }
    }
    itk::ImageIORegion region(io->GetNumberOfDimensions());
    for (unsigned axis = 0; axis < io->GetNumberOfDimensions(); ++axis) {
      region.SetSize(axis, io->GetDimensions(axis));
    }
    io->SetIORegion(region);
    requireMemory(2 * static_cast<double>(io->GetImageSizeInBytes()), "read it");
    copies[pass].assign(static_cast<std::size_t>(io->GetImageSizeInBytes()),
                        pass == 0 ? std::byte{0} : std::byte{0x55});
    io->Read(copies[pass].data());
  }
  if (copies[0] == copies[1]) {
    send(copies[0]);
  }
}

bool lacksAsciiValues(ByteReader& reader) {
  reader.readLine();
  reader.readLine();
  if (lowerCase(reader.readLine().value_or("")) != "ascii") {
    return false;
  }
  double points = INFINITY;
  double components = 1;
  double values = 0;
  while (const std::optional<std::string> line = reader.readLine()) {
    const std::string lower = lowerCase(*line);
    const std::vector<std::string_view> words = split(lower, " \t");
    if (words.size() == 2 && words[0] == "point_data") {
      points = parseNumber(words[1]).value_or(INFINITY);
    } else if (!words.empty() && (words[0].ends_with("scalars") || words[0] == "vectors")) {
      components = words[0] == "vectors" ? 3 : parseNumber(words.back()).value_or(1);
    } else if (!words.empty() && parseNumber(words[0])) {
      values += static_cast<double>(words.size());
    }
  }
  return values < points * components;
}

/// libjpeg makes up the rest of a picture that ends early, and ITK's readers of BMP and of VTK as text repeat values.
bool isCutShort(const Format& format, const Path& path) {
  ByteReader reader(path);
  const std::uint64_t size = reader.storedBytesLeft();
  if (std::string_view(format.name) == "BMP") {
    const std::string start = reader.readText(6);
    return start.size() < 6 || loadValue<std::uint32_t>(&start[2], false) > size;
  }
  if (std::string_view(format.name) == "JPEG") {
    requireMemory(static_cast<double>(size), "read this file");
    const std::string bytes = reader.readText(size);
    return bytes.find("\xFF\xD9", bytes.rfind("\xFF\xDA")) == std::string::npos;
  }
  return std::string_view(format.name) == "VTK" && lacksAsciiValues(reader);
}

/// By MRC2014, a space group from 401 on marks several volumes, which ITK would join into one.
bool holdsSeveralVolumes(const Path& path) {
  enum Offset : std::size_t { Sections = 8, SectionsOfAVolume = 36, SpaceGroup = 88, End = 92 };
  const std::string header = ByteReader(path).readText(End);
  return header.size() == End && std::ranges::any_of(std::array{false, true}, [&](bool bigEndian) {
           const auto field = [&](Offset offset) { return loadValue<std::int32_t>(&header[offset], bigEndian); };
           return field(SpaceGroup) >= 401 && field(SpaceGroup) <= 630 && field(Sections) > field(SectionsOfAVolume);
         });
}

} // namespace

bool isItkFormat(const Path& path) {
  return formatOf(path) != nullptr;
}

Scan readWithItk(const Path& path, const ReadRequest& request) {
  const Format& format = *formatOf(path);
  const auto require = [&](bool fine) {
    if (!fine) {
      throw InputError(text("the file is truncated or corrupt, or is not a ", format.name, " image"));
    }
  };
  require(!isCutShort(format, path));
  if (std::string_view(format.name) == "MRC" && holdsSeveralVolumes(path)) {
    throw InputError("it is a stack of several volumes; save one of them in a file of its own");
  }
  const Isolated child(10 * static_cast<double>(ByteReader(path).storedBytesLeft()),
                       [&](const Isolated::Send& send) { sendImage(format, path, send); });
  Description description;
  require(child.receive(std::as_writable_bytes(std::span(&description, 1))));

  Scan scan;
  scan.info.format = format.name;
  scan.info.dimension = std::clamp(description.dimension, 2U, 3U);
  scan.info.frames = checkedLength(description.size[3], "the number of frames");
  if (scan.info.format == "MRC" && !request.spacingMm) {
    scan.info.warnings.emplace_back("an MRC file's lengths are taken as angstroms; --spacing gives others");
  }
  Grid& grid = scan.placement.grid;
  for (std::size_t axis = 0; axis < 3; ++axis) {
    grid.size[axis] = checkedLength(description.size[axis], "a size");
    description.steps[axis] = scaled(description.steps[axis], format.millimetresPerUnit);
  }
  requireRoom(grid.size, request);
  setSteps(scan, description.steps);
  scan.placement.originMm = scaled(description.origin, format.millimetresPerUnit);

  const std::size_t samples = checkedLength(static_cast<double>(description.samples), "the number of channels");
  scan.info.frames *= description.interleavedFrames ? samples : 1;
  const std::size_t frame = chooseIndex(Role::Frame, scan.info.frames, request);
  requireMemory(static_cast<double>(grid.voxels() * samples * description.type.bytes), "read this file");
  Buffer<std::byte> bytes;
  for (std::size_t i = 0; i <= frame / (description.interleavedFrames ? samples : 1); ++i) {
    // The first byte shows that the child has succeeded, before a wrong size can take any memory.
    bytes.resize(1);
    require(child.receive(bytes));
    bytes.resize(grid.voxels() * samples * description.type.bytes);
    require(child.receive(std::span(bytes).subspan(1)));
  }
  const std::size_t channels = description.interleavedFrames ? 1 : samples;
  const bool picture = format.millimetresPerUnit == 0;
  const std::size_t channel = picture
                                  ? chooseColour(bytes.data(), grid.voxels(), samples, description.type.bytes, request)
                                  : chooseIndex(Role::Channel, channels, request);
  scan.info.channels = request.channel ? channels : 1;
  scan.values.resize(grid.voxels());
  const std::size_t sample = description.interleavedFrames ? frame % samples : channel;
  description.type.convert(&bytes[sample * description.type.bytes], samples, scan.values);
  return scan;
}

} // namespace proxmc::internal

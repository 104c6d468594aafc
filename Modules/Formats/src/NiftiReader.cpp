#include <Eigen/Geometry>
#include <cmath>
#include <map>

#include "NiftiHeader.h"
#include "SpmPlace.h"
#include "proxmc/FormatReaders.h"
#include "proxmc/Geometry.h"
#include "proxmc/Raster.h"
#include "proxmc/ReadLimits.h"
#include "proxmc/Text.h"

namespace proxmc::internal {

namespace {

class Header {
public:
  explicit Header(ByteReader& reader) : m_bytes(4) {
    reader.read(m_bytes);
    const auto size = [&] { return loadValue<std::uint32_t>(m_bytes.data(), m_bigEndian); };
    m_bigEndian = size() != nifti1Layout.headerSize && size() != nifti2Layout.headerSize;
    if (size() != nifti1Layout.headerSize && size() != nifti2Layout.headerSize) {
      throw InputError("it is not a NIfTI image, or its header is corrupt");
    }
    m_layout = size() == nifti1Layout.headerSize ? nifti1Layout : nifti2Layout;
    m_bytes.resize(m_layout.headerSize);
    reader.read(std::span(m_bytes).subspan(4));
  }

  [[nodiscard]] const NiftiLayout& layout() const { return m_layout; }
  [[nodiscard]] bool isVersion2() const { return m_layout.headerSize == nifti2Layout.headerSize; }
  [[nodiscard]] char magic(std::size_t i) const { return static_cast<char>(m_bytes[m_layout.magic + i]); }
  /// NIfTI's forerunner has the same size and no magic, and other things in the place of the units and the forms.
  [[nodiscard]] bool isAnalyze() const { return magic(0) != 'n' || (magic(1) != '+' && magic(1) != 'i'); }
  [[nodiscard]] bool bigEndian() const { return m_bigEndian; }

  [[nodiscard]] double integer(std::size_t offset, std::size_t bytes) const {
    return SampleType{SampleType::Signed, bytes, m_bigEndian}.stored(&m_bytes[offset]);
  }
  [[nodiscard]] double real(std::size_t offset, std::size_t index = 0) const {
    return SampleType{SampleType::Real, m_layout.realBytes, m_bigEndian}.stored(
        &m_bytes[offset + index * m_layout.realBytes]);
  }
  [[nodiscard]] double dim(std::size_t i) const {
    return integer(m_layout.dim + i * m_layout.dimBytes, m_layout.dimBytes);
  }
  [[nodiscard]] int code(std::size_t i) const {
    return isAnalyze() ? 0 : static_cast<int>(integer(m_layout.qformCode + i * m_layout.codeBytes, m_layout.codeBytes));
  }

private:
  std::vector<std::byte> m_bytes;
  bool m_bigEndian = false;
  NiftiLayout m_layout{};
};

/// Adds an axis for the colours, if the type has them.
SampleType typeOf(const Header& header, std::vector<Axis>& axes) {
  using enum SampleType::Kind;
  static const std::map<int, SampleType> types{
      {NiftiUInt8, {Unsigned, 1}},  {NiftiInt8, {Signed, 1}},  {NiftiUInt16, {Unsigned, 2}}, {NiftiInt16, {Signed, 2}},
      {NiftiUInt32, {Unsigned, 4}}, {NiftiInt32, {Signed, 4}}, {NiftiUInt64, {Unsigned, 8}}, {NiftiInt64, {Signed, 8}},
      {NiftiFloat32, {Real, 4}},    {NiftiFloat64, {Real, 8}}};
  const auto code = static_cast<int>(header.integer(header.layout().datatype, 2));
  if (code == NiftiRgb24 || code == NiftiRgba32) {
    axes.push_back({code == NiftiRgb24 ? 3U : 4U, Role::Channel});
    return {};
  }
  if (code == NiftiComplex64 || code == NiftiComplex128 || code == NiftiComplex256) {
    throw InputError("its values are complex; save their magnitude as a real image");
  }
  const auto found = types.find(code);
  if (found == types.end()) {
    throw InputError(text("its data type, code ", code, ", is unknown or not supported; save it as float32"));
  }
  SampleType type = found->second;
  type.bigEndian = header.bigEndian();
  const double slope = header.real(header.layout().voxOffset, 1);
  const double intercept = header.real(header.layout().voxOffset, 2);
  if (std::isfinite(slope) && slope != 0) {
    type.slope = slope;
    type.intercept = std::isfinite(intercept) ? intercept : 0;
  }
  return type;
}

void addAxes(const Header& header, std::vector<Axis>& axes) {
  const double count = header.dim(0);
  if (count < 1 || count > 7) {
    throw InputError(text("the header is corrupt: it gives ", count, " dimensions"));
  }
  for (std::size_t i = 1; i <= static_cast<std::size_t>(count); ++i) {
    // Some writers leave zeros in the dimensions that they do not use.
    const double length = i > 3 && header.dim(i) == 0 ? 1 : header.dim(i);
    axes.push_back({checkedLength(length, "a dimension"), i <= 3 ? Role::Space : i == 4 ? Role::Frame : Role::Channel});
  }
}

Point pixelSizes(const Header& header) {
  Point sizes{};
  for (std::size_t axis = 0; axis < 3; ++axis) {
    const double size = std::abs(header.real(header.layout().pixdim, axis + 1));
    sizes[axis] = std::isfinite(size) ? size : 0;
  }
  return sizes;
}

Affine qformOf(const Header& header) {
  const auto field = [&](std::size_t i) { return header.real(header.layout().quaternion(), i); };
  // Three floats cannot place a half turn exactly, so within their rounding it is taken as one.
  constexpr double halfTurn = 1e-7;
  const double rest = 1 - (field(0) * field(0) + field(1) * field(1) + field(2) * field(2));
  Eigen::Matrix3f turn = Eigen::Quaterniond(rest < halfTurn ? 0 : std::sqrt(rest), field(0), field(1), field(2))
                             .normalized()
                             .toRotationMatrix()
                             .cast<float>();
  turn.col(2) *= header.real(header.layout().pixdim) < 0 ? -1 : 1;
  Affine affine{};
  for (std::size_t axis = 0; axis < 3; ++axis) {
    const auto step = turn.col(static_cast<Eigen::Index>(axis));
    affine[axis] = {step[0], step[1], step[2]};
    affine[axis] = scaled(affine[axis], pixelSizes(header)[axis] / norm(affine[axis]));
  }
  affine[3] = {field(3), field(4), field(5)};
  return affine;
}

Affine sformOf(const Header& header) {
  Affine affine{};
  for (std::size_t i = 0; i < 12; ++i) {
    affine[i % 4][i / 4] = header.real(header.layout().sform(), i);
  }
  return affine;
}

/// Whether two forms put a corner of the image more than a tenth of a voxel apart.
bool differ(const Affine& a, const Affine& b, const Size& size) {
  double gap = norm(difference(a[3], b[3]));
  for (std::size_t axis = 0; axis < 3; ++axis) {
    gap += static_cast<double>(size[axis] - 1) * norm(difference(a[axis], b[axis]));
  }
  return !(gap < 0.1 * std::max(norm(a[0]), norm(a[1])));
}

Affine chooseAffine(const Header& header, Scan& scan) {
  const Size& size = scan.placement.grid.size;
  const Affine sform = sformOf(header);
  const Point sizes = pixelSizes(header);
  std::vector<std::string>& warnings = scan.info.warnings;
  if (header.code(1) > 0 && norm(sform[0]) + norm(sform[1]) > 0) {
    if (header.code(0) > 0 && differ(sform, qformOf(header), size)) {
      warnings.emplace_back("the file's sform and qform differ; the sform is used");
    } else if (std::abs(norm(sform[0]) - sizes[0]) + std::abs(norm(sform[1]) - sizes[1]) > 0.01 * sizes[0] ||
               (size[2] > 1 && std::abs(norm(sform[2]) - sizes[2]) > 0.01 * sizes[2])) {
      warnings.emplace_back("the file's sform and pixdim give different voxel sizes; the sform is used");
    }
    scan.placement.spaceCode = header.code(1);
    return sform;
  }
  if (header.code(0) > 0) {
    scan.placement.spaceCode = header.code(0);
    return qformOf(header);
  }
  warnings.emplace_back(
      "the file has no orientation, so its axes are taken as R, A and S; left and right may be swapped");
  return {{{sizes[0], 0, 0}, {0, sizes[1], 0}, {0, 0, sizes[2]}, {}}};
}

void setGeometry(const Header& header, const std::optional<Affine>& bySpm, Scan& scan) {
  const std::size_t unitBytes = header.isVersion2() ? 4 : 1;
  const int unit =
      header.isAnalyze() ? 0 : static_cast<int>(header.integer(header.layout().units, unitBytes)) & NiftiSpaceBits;
  const double millimetres = unit == NiftiMetre ? 1e3 : unit == NiftiMicron ? 1e-3 : 1;
  Affine affine = bySpm ? *bySpm : chooseAffine(header, scan);
  for (Point& column : affine) {
    column = scaled(swapRasAndLps(column), millimetres);
  }
  setSteps(scan, {affine[0], affine[1], affine[2]});
  scan.placement.originMm = affine[3];
}

/// The file beside this one with another ending. One that is compressed like this one comes first.
std::optional<Path> findPartner(const Path& path, const std::string& extension) {
  const bool packed = lowerCase(path.extension().string()) == ".gz";
  const Path stem = Path(packed ? Path(path).replace_extension() : path).replace_extension();
  std::string upper = extension;
  std::ranges::transform(upper, upper.begin(), [](char c) { return c == '.' ? c : static_cast<char>(c - 'a' + 'A'); });
  for (const bool gzip : {packed, !packed}) {
    for (const std::string& ending : {extension + (gzip ? ".gz" : ""), upper + (gzip ? ".GZ" : "")}) {
      std::error_code error;
      if (Path candidate = stem.string() + ending; std::filesystem::exists(candidate, error)) {
        return candidate;
      }
    }
  }
  return std::nullopt;
}

/// The other file of a .hdr and .img pair.
Path partnerOf(const Path& path, const std::string& extension) {
  const std::optional<Path> partner = findPartner(path, extension);
  return partner ? *partner
                 : throw InputError(text("missing ", extension, " file: one of the same name must lie beside it"));
}

std::optional<Affine> affineBySpm(const Path& path, const Header& header, Scan& scan) {
  std::optional<Affine> affine;
  if (const std::optional<Path> matFile = findPartner(path, ".mat")) {
    affine = naming(*matFile, [&] { return affineOfMatFile(*matFile, scan); });
    scan.sources.push_back(*matFile);
  }
  const auto origin = [&](std::size_t axis) { return header.integer(analyzeOriginator + 2 * axis, 2); };
  affine = affine ? affine : affineOfOrigin({origin(0), origin(1), origin(2)}, pixelSizes(header), scan);
  scan.placeAssumed = !affine;
  return affine;
}

} // namespace

Scan readNifti(const Path& path, const ReadRequest& request) {
  Scan scan;
  const std::string name = lowerCase(path.filename().string());
  const bool namesData = name.ends_with(".img") || name.ends_with(".img.gz");
  const Path headerPath = namesData ? partnerOf(path, ".hdr") : path;
  ByteReader reader(headerPath);
  reader.inflateIfGzip();
  const Header header(reader);
  scan.info.format = header.isAnalyze() ? "Analyze" : header.isVersion2() ? "NIfTI-2" : "NIfTI-1";

  std::vector<Axis> axes;
  const SampleType type = typeOf(header, axes);
  addAxes(header, axes);

  const NiftiLayout& layout = header.layout();
  double offset = header.isVersion2() ? header.integer(layout.voxOffset, 8) : header.real(layout.voxOffset);
  if (!(offset >= 0 && offset < mostUnpackedBytes)) {
    throw InputError(text("the header is corrupt: the data's offset is ", offset));
  }
  if (header.isAnalyze() || header.magic(1) == 'i') {
    const Path data = namesData ? path : partnerOf(path, ".img");
    scan.sources = {headerPath, data};
    reader = naming(data, [&] { return ByteReader(data); });
    if (lowerCase(data.extension().string()) == ".gz") {
      reader.inflateIfGzip();
    }
  } else {
    // The standard reads a smaller offset as the first possible one.
    offset = std::max(offset - static_cast<double>(layout.headerSize), 4.0);
  }
  reader.skip(static_cast<std::uint64_t>(offset));
  readRaster(reader, axes, type, request, scan);
  setGeometry(header, header.isAnalyze() ? affineBySpm(path, header, scan) : std::nullopt, scan);
  return scan;
}

} // namespace proxmc::internal

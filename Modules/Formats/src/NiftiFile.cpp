#include "proxmc/NiftiFile.h"

#include <Eigen/Geometry>
#include <cstring>

#include "Gzip.h"
#include "NiftiHeader.h"
#include "proxmc/ByteReader.h"
#include "proxmc/OutputFile.h"
#include "proxmc/Text.h"
#include "proxmc/Version.h"

namespace proxmc::internal {

namespace {

constexpr std::size_t chunkSize = 1U << 18U;

/// NIfTI's code for a type, and its size.
struct DataType {
  std::uint64_t code;
  std::size_t bytes;
};
constexpr DataType float32{16, 4};
constexpr DataType int16{4, 2};
constexpr DataType int32{8, 4};
constexpr std::uint64_t millimetres = 2;

class HeaderWriter {
public:
  /// Four zeros after the header say that it has no extensions.
  explicit HeaderWriter(const NiftiLayout& layout) : m_layout(layout), m_bytes(layout.headerSize + 4, '\0') {}

  /// The machine is little-endian, so a narrower integer is the first bytes of a wider one.
  void integer(std::size_t offset, std::size_t bytes, std::uint64_t value) {
    std::memcpy(&m_bytes[offset], &value, bytes);
  }

  void real(std::size_t offset, std::size_t index, double value) {
    const auto single = static_cast<float>(value);
    const void* source = m_layout.realBytes == sizeof(float) ? static_cast<const void*>(&single) : &value;
    std::memcpy(&m_bytes[offset + index * m_layout.realBytes], source, m_layout.realBytes);
  }

  void letters(std::size_t offset, std::string_view value) { value.copy(&m_bytes[offset], value.size()); }
  [[nodiscard]] const std::string& bytes() const { return m_bytes; }

private:
  NiftiLayout m_layout;
  std::string m_bytes;
};

void setForms(HeaderWriter& header, const NiftiLayout& layout, const Placement& placement) {
  const Grid& grid = placement.grid;
  Eigen::Matrix3d turn;
  for (std::size_t row = 0; row < 3; ++row) {
    for (std::size_t axis = 0; axis < 3; ++axis) {
      const double cosine = swapRasAndLps(grid.direction[axis])[row];
      turn(static_cast<int>(row), static_cast<int>(axis)) = cosine;
      header.real(layout.sform(), 4 * row + axis, cosine * grid.spacingMm[axis]);
    }
    header.real(layout.sform(), 4 * row + 3, swapRasAndLps(placement.originMm)[row]);
    header.real(layout.quaternion(), 3 + row, swapRasAndLps(placement.originMm)[row]);
    header.real(layout.pixdim, 1 + row, grid.spacingMm[row]);
  }
  const double handedness = turn.determinant() < 0 ? -1 : 1;
  turn.col(2) *= handedness;
  const Eigen::Quaterniond quaternion = Eigen::Quaterniond(turn).normalized();
  header.real(layout.pixdim, 0, handedness);
  for (int i = 0; i < 3; ++i) {
    // The scalar part is not stored, and is taken as positive.
    header.real(layout.quaternion(), static_cast<std::size_t>(i),
                quaternion.w() < 0 ? -quaternion.vec()[i] : quaternion.vec()[i]);
  }
  for (std::size_t form = 0; form < 2; ++form) {
    header.integer(layout.qformCode + form * layout.codeBytes, layout.codeBytes,
                   static_cast<std::uint64_t>(placement.spaceCode));
  }
}

std::string headerOf(const Placement& placement, unsigned dimension, const DataType& type, std::size_t frames = 0) {
  using namespace std::string_view_literals;
  const Size& size = placement.grid.size;
  const bool version2 = std::max({size[0], size[1], size[2], frames}) > INT16_MAX;
  const NiftiLayout& layout = version2 ? nifti2Layout : nifti1Layout;
  HeaderWriter header(layout);
  header.integer(0, 4, layout.headerSize);
  header.letters(layout.magic, version2 ? "n+2\0\r\n\x1A\n"sv : "n+1"sv);
  header.integer(layout.datatype, 2, type.code);
  header.integer(layout.datatype + 2, 2, 8 * type.bytes);
  const std::array<std::size_t, 8> lengths{frames > 0 ? 4 : dimension,       size[0], size[1], size[2],
                                           std::max<std::size_t>(frames, 1), 1,       1,       1};
  for (std::size_t i = 0; i < lengths.size(); ++i) {
    header.integer(layout.dim + i * layout.dimBytes, layout.dimBytes, lengths[i]);
    header.real(layout.pixdim, i, 1);
  }
  if (version2) {
    header.integer(layout.voxOffset, 8, header.bytes().size());
  } else {
    header.real(layout.voxOffset, 0, static_cast<double>(header.bytes().size()));
  }
  header.real(layout.voxOffset, 1, 1);
  header.integer(layout.units, 1, millimetres);
  header.letters(layout.description, text("proxmc ", version()));
  setForms(header, layout, placement);
  return header.bytes();
}

bool readsBack(const Path& path, const Parts& parts) try {
  ByteReader reader(path);
  reader.inflateIfGzip();
  std::vector<std::byte> chunk;
  bool same = true;
  parts([&](std::span<const std::byte> part) {
    for (std::size_t done = 0; done < part.size(); done += chunkSize) {
      chunk.resize(std::min(chunkSize, part.size() - done));
      reader.read(chunk);
      same = same && std::memcmp(chunk.data(), &part[done], chunk.size()) == 0;
    }
  });
  return same && reader.finish() == 0;
} catch (const InputError&) {
  return false;
}

void write(const Path& path, const Parts& parts) {
  OutputFile file(path);
  if (lowerCase(path.extension().string()) == ".gz") {
    writeGzip(file, parts);
  } else {
    parts([&](std::span<const std::byte> part) { file.write(part); });
  }
  file.close();
  if (!readsBack(path, parts)) {
    throw RunError(text("cannot write ", path.string(), ": it does not read back as it was written; check the disk"));
  }
}

void write(const Path& path, const std::string& header, std::span<const std::byte> data) {
  write(path, [&](const TakeBytes& take) {
    take(std::as_bytes(std::span(header)));
    take(data);
  });
}

void write(const Path& path, const std::string& header, std::size_t parts,
           const std::function<Field(std::size_t)>& part) {
  write(path, [&](const TakeBytes& take) {
    take(std::as_bytes(std::span(header)));
    for (std::size_t n = 0; n < parts; ++n) {
      const Field values = part(n);
      take(std::as_bytes(std::span(values)));
    }
  });
}

} // namespace

bool isOurNifti(const Path& path) try {
  ByteReader reader(path);
  reader.inflateIfGzip();
  const std::size_t mark = reader.readText(nifti2Layout.headerSize).find("proxmc ");
  return mark == nifti1Layout.description || mark == nifti2Layout.description;
} catch (const InputError&) {
  return false;
}

StoredImage readOurNifti(const Path& path) {
  return naming(path, [&] {
    ByteReader reader(path);
    reader.inflateIfGzip();
    std::string header = reader.readText(nifti1Layout.headerSize + 4);
    const NiftiLayout& layout = header.starts_with("\x5C\x01") ? nifti1Layout : nifti2Layout;
    header += reader.readText(layout.headerSize + 4 - header.size());
    if (header.size() < layout.headerSize || header.compare(layout.description, 7, "proxmc ") != 0) {
      throw InputError("it is not an image that proxmc wrote, or has been changed since");
    }
    const auto integer = [&](std::size_t offset, std::size_t bytes) {
      std::uint64_t value = 0;
      std::memcpy(&value, &header[offset], bytes);
      return value;
    };
    const auto real = [&](std::size_t offset, std::size_t index) {
      const char* at = &header[offset + index * layout.realBytes];
      return layout.realBytes == sizeof(float) ? loadValue<float>(at, false) : loadValue<double>(at, false);
    };
    StoredImage image{{}, integer(layout.dim, layout.dimBytes) == 2 ? 2U : 3U, {}};
    Grid& grid = image.placement.grid;
    image.frames =
        integer(layout.dim, layout.dimBytes) == 4 ? integer(layout.dim + 4 * layout.dimBytes, layout.dimBytes) : 0;
    double voxels = std::max(static_cast<double>(image.frames), 1.0);
    for (std::size_t axis = 0; axis < 3; ++axis) {
      voxels *=
          static_cast<double>(grid.size[axis] = integer(layout.dim + (axis + 1) * layout.dimBytes, layout.dimBytes));
      const Point step =
          swapRasAndLps({real(layout.sform(), axis), real(layout.sform(), 4 + axis), real(layout.sform(), 8 + axis)});
      grid.spacingMm[axis] = real(layout.pixdim, axis + 1);
      grid.direction[axis] = scaled(step, 1 / norm(step));
    }
    image.placement.originMm =
        swapRasAndLps({real(layout.sform(), 3), real(layout.sform(), 7), real(layout.sform(), 11)});
    image.placement.spaceCode = static_cast<int>(integer(layout.qformCode, layout.codeBytes));
    const auto readAs = [&](auto sample) {
      reader.require(voxels * sizeof(sample));
      std::vector<decltype(sample)> stored(static_cast<std::size_t>(voxels));
      reader.read(std::as_writable_bytes(std::span(stored)));
      image.values.assign(stored.begin(), stored.end());
    };
    const std::uint64_t type = integer(layout.datatype, 2);
    type == int16.code ? readAs(std::int16_t()) : type == int32.code ? readAs(std::int32_t()) : readAs(float());
    reader.finish();
    return image;
  });
}

void writeNifti(const Path& path, const Placement& placement, unsigned dimension, ConstValues values) {
  write(path, headerOf(placement, dimension, float32), std::as_bytes(values));
}

void writeNiftiInParts(const Path& path, const Placement& placement, unsigned dimension, std::size_t parts,
                       const std::function<Field(std::size_t)>& part) {
  write(path, headerOf(placement, dimension, float32), parts, part);
}

void writeFramesNifti(const Path& path, const Placement& placement, std::size_t frames,
                      const std::function<Field(std::size_t)>& frame) {
  write(path, headerOf(placement, 3, float32, frames), frames, frame);
}

void writeLabelNifti(const Path& path, const Placement& placement, unsigned dimension, ConstValues labels) {
  if (std::ranges::max(labels) > INT16_MAX) {
    const std::vector<std::int32_t> wide(labels.begin(), labels.end());
    write(path, headerOf(placement, dimension, int32), std::as_bytes(std::span(wide)));
  } else {
    const std::vector<std::int16_t> narrow(labels.begin(), labels.end());
    write(path, headerOf(placement, dimension, int16), std::as_bytes(std::span(narrow)));
  }
}

void writeSparseNifti(const Path& path, const Placement& placement, unsigned dimension,
                      std::optional<std::uint32_t> highestLabel, const std::function<void(std::size_t, Values)>& fill) {
  const auto writeAs = [&](auto sample, const DataType& type) {
    SparseGzip stream;
    const std::string header = headerOf(placement, dimension, type);
    stream.add(std::as_bytes(std::span(header)));
    const Field zeros(chunkSize / sizeof(float));
    Field part;
    for (std::size_t first = 0; first < placement.grid.voxels(); first += zeros.size()) {
      part.resize(std::min(zeros.size(), placement.grid.voxels() - first));
      fill(first, part);
      if (std::memcmp(part.data(), zeros.data(), part.size() * sizeof(float)) == 0) {
        stream.addZeros(part.size() * type.bytes);
      } else {
        const std::vector<decltype(sample)> stored(part.begin(), part.end());
        stream.add(std::as_bytes(std::span(stored)));
      }
    }
    writeChecked(path, std::move(stream).finish());
  };
  !highestLabel               ? writeAs(float(), float32)
  : *highestLabel > INT16_MAX ? writeAs(std::int32_t(), int32)
                              : writeAs(std::int16_t(), int16);
}

} // namespace proxmc::internal

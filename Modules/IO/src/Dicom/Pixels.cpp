#include "Dicom/Pixels.h"

#include <gdcmPixmapReader.h>

#include <cmath>
#include <map>

#include "Dicom/Tags.h"
#include "Isolated.h"
#include "proxmc/Memory.h"
#include "proxmc/Raster.h"
#include "proxmc/Text.h"

namespace proxmc::internal::dicom {

namespace {

/// How a stored value lies in its cell (PS3.5 8.1.1).
class Cell {
public:
  explicit Cell(const DataSet& data)
      : m_real(!data.has(tags::pixelData)), m_signed(data.number(tags::pixelRepresentation) == 1.0) {
    const double allocated = data.number(tags::bitsAllocated).value_or(0);
    const double stored = m_real ? allocated : data.number(tags::bitsStored).value_or(allocated);
    if (allocated != 32 && (m_real ? allocated != 64 : allocated != 8 && allocated != 16)) {
      throw InputError(text("its pixels of ", allocated, " bits are not supported; convert it to NIfTI"));
    }
    if (!(stored >= 1 && stored <= allocated)) {
      throw InputError(text("the file is corrupt: it stores ", stored, " bits in ", allocated));
    }
    const double high = data.number(tags::highBit).value_or(0);
    const bool native = !data.isEncapsulated(tags::pixelData);
    m_type = {m_real ? SampleType::Real : SampleType::Unsigned, static_cast<std::size_t>(allocated) / 8,
              native && data.bigEndian()};
    m_bits = static_cast<unsigned>(stored);
    m_shift = native && high >= stored && high < allocated ? static_cast<unsigned>(high + 1 - stored) : 0;

    // Writers mix up the padding value's VR, so it is read as a pixel would be.
    const auto asPixel = [&](double value) {
      return m_signed && value >= 32768 ? value - 65536 : !m_signed && value < 0 ? value + 65536 : value;
    };
    if (const std::optional<double> padding = data.number(tags::paddingValue);
        padding && !m_real && data.text(tags::modality) == "CT") {
      std::tie(m_paddingLow, m_paddingHigh) =
          std::minmax({asPixel(*padding), asPixel(data.number(tags::paddingLimit).value_or(*padding))});
    }
    readTable(data.item(tags::modalityLut));
  }

  [[nodiscard]] std::size_t bytes() const { return m_type.bytes; }

  /// Returns whether any pixel is padding.
  bool convert(const std::byte* cells, const Frame& frame, Values values) const {
    // A padding value that could be tissue would blank real voxels, and makes no false edge.
    const auto real = [&](double stored) {
      return frame.slope * (frame.lookedUp ? lookUp(stored) : stored) + frame.intercept;
    };
    const bool pads = !std::isnan(m_paddingLow) && (real(m_paddingHigh) < -900 || real(m_paddingLow) > 3000);
    bool padded = false;
    for (std::size_t i = 0; i < values.size(); ++i) {
      const double stored = m_real ? m_type.stored(cells + i * bytes()) : integerAt(cells + i * bytes());
      const bool padding = pads && stored >= m_paddingLow && stored <= m_paddingHigh;
      values[i] = padding ? NAN : toFloat(real(stored));
      padded = padded || padding;
    }
    return padded;
  }

private:
  /// A Modality LUT (PS3.3 C.11.1.1).
  void readTable(const DataSet& table) {
    const std::string_view descriptor = table.bytes(tags::lutDescriptor);
    const std::string_view entries = table.bytes(tags::lutData);
    if (!table.has(tags::lutData)) {
      return;
    }
    const auto word = [&](std::string_view words, std::size_t i) {
      return loadValue<std::uint16_t>(&words[2 * i], table.bigEndian());
    };
    const std::size_t count = descriptor.size() != 6 ? 0 : word(descriptor, 0) == 0 ? 65536 : word(descriptor, 0);
    const bool wide = entries.size() >= 2 * count;
    if (count == 0 || m_real || (!wide && (word(descriptor, 2) > 8 || entries.size() < count))) {
      throw InputError("the file is corrupt: its Modality LUT does not match its description");
    }
    m_firstInTable = m_signed ? static_cast<std::int16_t>(word(descriptor, 1)) : word(descriptor, 1);
    for (std::size_t i = 0; i < count; ++i) {
      m_table.push_back(wide ? word(entries, i) : static_cast<unsigned char>(entries[i]));
    }
  }

  /// Values beyond the table's ends take those ends.
  [[nodiscard]] double lookUp(double stored) const {
    const double last = static_cast<double>(m_table.size()) - 1;
    return m_table.empty() ? stored : m_table[static_cast<std::size_t>(std::clamp(stored - m_firstInTable, 0.0, last))];
  }

  [[nodiscard]] double integerAt(const std::byte* cell) const {
    const std::uint64_t word = bytes() == 2   ? loadValue<std::uint16_t>(cell, m_type.bigEndian)
                               : bytes() == 1 ? loadValue<std::uint8_t>(cell, false)
                                              : loadValue<std::uint32_t>(cell, m_type.bigEndian);
    const std::uint64_t range = std::uint64_t{1} << m_bits;
    const std::uint64_t value = word >> m_shift & (range - 1);
    return static_cast<double>(value) - (m_signed && value >= range / 2 ? static_cast<double>(range) : 0);
  }

  bool m_real;
  bool m_signed;
  SampleType m_type;
  unsigned m_bits = 0;
  unsigned m_shift = 0;
  double m_paddingLow = NAN;
  double m_paddingHigh = NAN;
  std::vector<std::uint16_t> m_table;
  double m_firstInTable = 0;
};

/// Sends the length of a file's decoded pixels, and then them.
void decode(const Instance& instance, const Isolated::Send& send) {
  gdcm::PixmapReader reader;
  // GDCM does not know the class of label-map segmentations, whose pixels are like those of others.
  std::istringstream labelMap;
  if (instance.modality == "SEG") {
    ByteReader file(instance.path);
    labelMap.str(replaced(file.readText(file.storedBytesLeft()), "1.2.840.10008.5.1.4.1.1.66.7",
                          "1.2.840.10008.5.1.4.1.1.66.4"));
    reader.SetStream(labelMap);
  } else {
    reader.SetFileName(instance.path.c_str());
  }
  if (!reader.Read()) {
    throw InputError("not read");
  }
  const std::uint64_t length = reader.GetPixmap().GetBufferLength();
  requireMemory(static_cast<double>(length), "decode it");
  const std::unique_ptr<char[]> pixels(new char[length]);
  if (reader.GetPixmap().GetColumns() != instance.columns * instance.tiles ||
      !reader.GetPixmap().GetBuffer(pixels.get())) {
    throw InputError("not decoded");
  }
  send(std::as_bytes(std::span(&length, 1)));
  send(std::as_bytes(std::span(pixels.get(), length)));
}

/// The JPEG decoders make up the rest of a stream that ends early, so its end marker is looked for here.
bool lacksEndMarker(std::string_view fragments) {
  const std::size_t first = 16 + (fragments.size() >= 8 ? loadValue<std::uint32_t>(&fragments[4], false) : 0);
  if (first + 12 > fragments.size()) {
    return true;
  }
  const bool jpeg = fragments.substr(first, 2) == "\xFF\xD8" || fragments.substr(first, 2) == "\xFF\x4F";
  constexpr std::size_t mostPadding = 64;
  return jpeg && fragments.find("\xFF\xD9", fragments.size() - std::min(fragments.size(), mostPadding)) ==
                     std::string_view::npos;
}

std::vector<std::byte> receivePixels(const Isolated& decoder, const DataSet& data, std::uint64_t expected) {
  std::uint64_t length = 0;
  std::vector<std::byte> pixels;
  if (!lacksEndMarker(data.bytes(tags::pixelData)) && decoder.receive(std::as_writable_bytes(std::span(&length, 1))) &&
      length == expected) {
    requireMemory(static_cast<double>(length), "decode this file");
    pixels.resize(length);
  }
  if (pixels.empty() || !decoder.receive(pixels)) {
    throw InputError(
        "its compressed pixel data are truncated or corrupt, or in a codec that GDCM lacks; export it uncompressed");
  }
  return pixels;
}

} // namespace

File reopen(const Path& path) {
  std::optional<File> file = File::open(path, File::Wanted::Anything);
  if (!file) {
    throw InputError("the file changed while it was being read");
  }
  return *std::move(file);
}

bool readPixels(const std::vector<Frame>& slices, const std::vector<Instance>& instances, Field& values) {
  std::map<std::size_t, std::vector<std::size_t>> slicesOfFile;
  for (std::size_t k = 0; k < slices.size(); ++k) {
    slicesOfFile[slices[k].file].push_back(k);
  }
  const std::size_t pixels = instances[slices[0].file].rows * instances[slices[0].file].columns;
  std::vector<const Instance*> compressed;
  double compressedPixels = 0;
  for (const auto& [file, own] : slicesOfFile) {
    if (instances[file].compressed) {
      compressed.push_back(&instances[file]);
      compressedPixels += static_cast<double>(pixels * instances[file].frames.size());
    }
  }
  std::optional<Isolated> decoder;
  if (!compressed.empty()) {
    decoder.emplace(2 * compressedPixels, [&](const Isolated::Send& send) {
      for (const Instance* instance : compressed) {
        decode(*instance, send);
      }
    });
  }

  bool padded = false;
  for (const auto& entry : slicesOfFile) {
    const Instance& instance = instances[entry.first];
    naming(instance.path, [&] {
      const File file = reopen(instance.path);
      const Cell cell(file.data().completedBy(classicAttributes(file.data())[0]));
      const std::size_t tiles = instance.tiles;
      const std::size_t length = (tiles > 1 ? tiles * tiles : instance.frames.size()) * pixels * cell.bytes();
      const std::vector<std::byte> decoded =
          decoder && instance.compressed ? receivePixels(*decoder, file.data(), length) : std::vector<std::byte>();
      const auto bytes =
          instance.compressed ? std::span(decoded) : std::as_bytes(std::span(file.data().bytes(pixelTag(file.data()))));
      if (bytes.size() < length) {
        throw InputError("the file changed while it was being read");
      }
      // Not before a file has proved its size.
      values.resize(pixels * slices.size());
      for (const std::size_t k : entry.second) {
        const std::size_t index = slices[k].index;
        for (std::size_t row = 0; row < instance.rows; ++row) {
          const std::size_t first = ((index / tiles * instance.rows + row) * tiles + index % tiles) * instance.columns;
          const bool has =
              cell.convert(&bytes[first * cell.bytes()], slices[k],
                           std::span(values).subspan(k * pixels + row * instance.columns, instance.columns));
          padded = padded || has;
        }
      }
    });
  }
  return padded;
}

} // namespace proxmc::internal::dicom

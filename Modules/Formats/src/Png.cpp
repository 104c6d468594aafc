#include <png.h>

#include <csetjmp>

#include "proxmc/FormatReaders.h"
#include "proxmc/Memory.h"
#include "proxmc/Raster.h"
#include "proxmc/ReadLimits.h"
#include "proxmc/Text.h"

namespace proxmc::internal {

namespace {

/// Reads stored values: no gamma, and no stretching of depths under eight bits.
class PngFile {
public:
  explicit PngFile(std::string bytes)
      : m_bytes(std::move(bytes)),
        m_png(png_create_read_struct(PNG_LIBPNG_VER_STRING, this, onError, [](png_structp, png_const_charp) {})),
        m_info(png_create_info_struct(m_png)) {
    if (m_info == nullptr) {
      throw std::bad_alloc();
    }
    png_set_read_fn(m_png, this, onRead);
  }
  PngFile(const PngFile&) = delete;
  PngFile& operator=(const PngFile&) = delete;
  ~PngFile() { png_destroy_read_struct(&m_png, &m_info, nullptr); }

  /// libpng reports errors by a long jump, so `work` must own nothing that needs destroying.
  template <class Work>
  void guarded(const Work& work) {
    if (setjmp(png_jmpbuf(m_png)) != 0) {
      throw InputError(text("the file is truncated or corrupt (", m_error.data(), "); copy it again"));
    }
    work(m_png, m_info);
  }

private:
  static void onError(png_structp png, png_const_charp message) {
    auto& error = static_cast<PngFile*>(png_get_error_ptr(png))->m_error;
    std::string_view(message).copy(error.data(), error.size() - 1);
    png_longjmp(png, 1);
  }

  static void onRead(png_structp png, png_bytep memory, std::size_t count) {
    auto& file = *static_cast<PngFile*>(png_get_io_ptr(png));
    if (count > file.m_bytes.size() - file.m_position) {
      png_error(png, "it ends early");
    }
    file.m_position += file.m_bytes.copy(reinterpret_cast<char*>(memory), count, file.m_position);
  }

  std::string m_bytes;
  std::size_t m_position = 0;
  std::array<char, 80> m_error{};
  png_structp m_png;
  png_infop m_info;
};

/// The sCAL chunk is in metres by the standard, but ITK writes millimetres there. No scan has pixels a centimetre wide.
void setSpacing(double width, double height, Scan& scan) {
  const bool millimetres = width > 0.01;
  scan.placement.grid.spacingMm = {width * (millimetres ? 1 : 1e3), height * (millimetres ? 1 : 1e3), 0};
  if (millimetres && width != 1) {
    scan.info.warnings.push_back(text("the PNG's pixel size of ", width, " is taken as mm, as ITK writes it"));
  } else if (millimetres && height == 1) {
    // What ITK writes for an image that was never given a spacing.
    scan.placement.grid.spacingMm = {};
  }
}

} // namespace

Scan readPng(const Path& path, const ReadRequest& request) {
  ByteReader reader(path);
  const auto storedBytes = static_cast<double>(reader.storedBytesLeft());
  requireMemory(storedBytes, "read this file");
  std::string bytes = reader.readText(reader.storedBytesLeft());
  if (bytes.find(std::string_view("\0\0\0\10acTL", 8)) < bytes.find("IDAT")) {
    throw InputError("it is an animated PNG; save its frames as a TIFF stack");
  }
  PngFile file(std::move(bytes));

  Size size{1, 1, 1};
  std::size_t samples = 0;
  SampleType type{SampleType::Unsigned, 1, true};
  double packedBytes = 0;
  double width = 0;
  double height = 0;
  file.guarded([&](png_structp png, png_infop info) {
    png_read_info(png, info);
    size = {png_get_image_width(png, info), png_get_image_height(png, info), 1};
    packedBytes = static_cast<double>(png_get_rowbytes(png, info)) * static_cast<double>(size[1]);
    if (png_get_color_type(png, info) == PNG_COLOR_TYPE_PALETTE) {
      png_set_palette_to_rgb(png);
    }
    png_set_packing(png);
    png_set_interlace_handling(png);
    png_read_update_info(png, info);
    samples = png_get_channels(png, info);
    type.bytes = png_get_bit_depth(png, info) / 8U;
    if (int unit = 0; png_get_sCAL(png, info, &unit, &width, &height) == 0 || unit != PNG_SCALE_METER) {
      width = height = 0;
    }
  });
  if (packedBytes > storedBytes * mostDeflateRatio) {
    throw InputError(text("the file is truncated: it is far too small for ", size[0], " x ", size[1], " pixels"));
  }
  chooseIndex(Role::Frame, 1, request);
  requireRoom(size, request);
  requireMemory(static_cast<double>(voxelCount(size) * (samples * type.bytes + sizeof(float))), "unpack this file");

  std::vector<std::byte> pixels(voxelCount(size) * samples * type.bytes);
  auto rows = tabulate<std::vector<png_bytep>>(
      size[1], [&](std::size_t y) { return reinterpret_cast<png_bytep>(&pixels[y * size[0] * samples * type.bytes]); });
  file.guarded([&](png_structp png, png_infop /*info*/) {
    png_read_image(png, rows.data());
    png_read_end(png, nullptr);
  });

  Scan scan;
  scan.info.format = "PNG";
  scan.info.dimension = 2;
  scan.info.channels = request.channel && samples >= 3 ? 3 : 1;
  scan.placement.grid.size = size;
  setSpacing(width, height, scan);
  scan.values.resize(voxelCount(size));
  const std::size_t channel = chooseColour(pixels.data(), scan.values.size(), samples, type.bytes, request);
  type.convert(&pixels[channel * type.bytes], samples, scan.values);
  return scan;
}

} // namespace proxmc::internal

#include <tiffio.h>

#include "TiffMetadata.h"
#include "proxmc/FormatReaders.h"
#include "proxmc/Memory.h"
#include "proxmc/ReadLimits.h"
#include "proxmc/Text.h"

namespace proxmc::internal {

namespace {

enum PrivateTag : std::uint32_t {
  MetaMorphPlanes = 33629,
  FluoViewHeader = 34361,
  LsmInfo = 34412,
  MicroManagerMetadata = 51123,
};

/// How one page is laid out.
struct Page {
  std::uint32_t width = 0;
  std::uint32_t height = 0;
  std::uint16_t samples = 1;
  std::uint16_t bits = 1;
  std::uint16_t sampleFormat = SAMPLEFORMAT_UINT;
  std::uint16_t planar = PLANARCONFIG_CONTIG;
  std::uint16_t photometric = PHOTOMETRIC_MINISBLACK;

  bool operator==(const Page&) const = default;
};

/// A TIFF whose every error, even one that libtiff would pass over, throws.
class TiffFile {
public:
  explicit TiffFile(const Path& path) : m_size(ByteReader(path).storedBytesLeft()) {
    const std::unique_ptr<TIFFOpenOptions, void (*)(TIFFOpenOptions*)> options(TIFFOpenOptionsAlloc(),
                                                                               TIFFOpenOptionsFree);
    TIFFOpenOptionsSetErrorHandlerExtR(options.get(), onError, this);
    TIFFOpenOptionsSetWarningHandlerExtR(options.get(), onWarning, this);
    TIFFOpenOptionsSetMaxSingleMemAlloc(options.get(), static_cast<tmsize_t>(2 * m_size) + (tmsize_t{1} << 28U));
    // Not mapped, so that a file which shrinks cannot raise a signal; and with its strips as they are stored.
    m_tiff.reset(TIFFOpenExt(path.c_str(), "rmc", options.get()));
    check(m_tiff != nullptr);
  }

  /// The place of each full-size page. Thumbnails and pyramid levels are left out.
  std::vector<toff_t> listPages() {
    std::vector<toff_t> pages;
    do {
      if ((field<std::uint32_t>(TIFFTAG_SUBFILETYPE, 0) & (FILETYPE_REDUCEDIMAGE | FILETYPE_MASK)) == 0) {
        pages.push_back(TIFFCurrentDirOffset(get()));
        checkedLength(static_cast<double>(pages.size()), "the number of pages");
      }
      if (TIFFLastDirectory(get()) != 0) {
        break;
      }
      check(TIFFReadDirectory(get()) != 0);
    } while (true);
    check(!pages.empty());
    return pages;
  }

  Page goTo(toff_t place) {
    if (TIFFCurrentDirOffset(get()) != place) {
      check(TIFFSetSubDirectory(get(), place) != 0);
    }
    const Page usual;
    return {field(TIFFTAG_IMAGEWIDTH, usual.width),          field(TIFFTAG_IMAGELENGTH, usual.height),
            field(TIFFTAG_SAMPLESPERPIXEL, usual.samples),   field(TIFFTAG_BITSPERSAMPLE, usual.bits),
            field(TIFFTAG_SAMPLEFORMAT, usual.sampleFormat), field(TIFFTAG_PLANARCONFIG, usual.planar),
            field(TIFFTAG_PHOTOMETRIC, usual.photometric)};
  }

  template <class T>
  T field(std::uint32_t tag, T otherwise) {
    TIFFGetField(get(), tag, &otherwise);
    return otherwise;
  }

  /// The values of a private tag, which libtiff keeps as a counted array. Their bytes are given if each is one.
  std::pair<std::size_t, std::string> privateField(std::uint32_t tag) {
    const TIFFField* known = TIFFFindField(get(), tag, TIFF_ANY);
    std::uint32_t count = 0;
    const char* values = nullptr;
    if (known == nullptr || TIFFFieldSetGetCountSize(known) != sizeof(count) ||
        TIFFGetField(get(), tag, &count, &values) == 0 || values == nullptr) {
      return {};
    }
    return {count, {values, TIFFDataWidth(TIFFFieldDataType(known)) == 1 ? count : 0}};
  }

  /// Where the current page's data start, if they are stored as they are.
  std::uint64_t rawDataOffset() {
    check(field<std::uint16_t>(TIFFTAG_COMPRESSION, COMPRESSION_NONE) == COMPRESSION_NONE && TIFFIsTiled(get()) == 0);
    return TIFFGetStrileOffset(get(), 0);
  }

  [[nodiscard]] bool bigEndian() const { return TIFFIsBigEndian(get()) != 0; }

  /// The grey level of each index of the current page's palette. Empty if it has colours.
  Field greyPalette(const Page& page) {
    std::uint16_t* red = nullptr;
    std::uint16_t* green = nullptr;
    std::uint16_t* blue = nullptr;
    check(page.bits <= 16 && page.sampleFormat == SAMPLEFORMAT_UINT &&
          TIFFGetField(get(), TIFFTAG_COLORMAP, &red, &green, &blue) != 0);
    Field levels;
    for (std::size_t i = 0; i < std::size_t{1} << page.bits; ++i) {
      if (red[i] != green[i] || red[i] != blue[i]) {
        return {};
      }
      levels.push_back(static_cast<float>(red[i] >> (16U - page.bits)));
    }
    return levels;
  }

  /// Throws if the current page's data reach past the end of the file, or cannot fill it.
  void requireWholePage(const Page& page) {
    double stored = 0;
    const std::uint32_t pieces = TIFFIsTiled(get()) != 0 ? TIFFNumberOfTiles(get()) : TIFFNumberOfStrips(get());
    for (std::uint32_t i = 0; i < pieces; ++i) {
      const auto bytes = static_cast<double>(TIFFGetStrileByteCount(get(), i));
      check(bytes > 0 && static_cast<double>(TIFFGetStrileOffset(get(), i)) + bytes <= static_cast<double>(m_size));
      stored += bytes;
    }
    // Zstandard packs a constant page about this tightly, and the other codecs less.
    const double mostRatio = field<std::uint16_t>(TIFFTAG_COMPRESSION, COMPRESSION_NONE) == COMPRESSION_NONE ? 1 : 4e4;
    check(stored * mostRatio >= double{1} * page.width * page.height * page.samples * page.bits / 8);
  }

  /// The current page, with its samples interleaved.
  std::vector<std::byte> readPage(const Page& page) {
    const bool tiled = TIFFIsTiled(get()) != 0;
    const std::size_t pieceWidth = tiled ? field<std::uint32_t>(TIFFTAG_TILEWIDTH, 0) : page.width;
    const std::size_t pieceHeight = tiled ? field<std::uint32_t>(TIFFTAG_TILELENGTH, 0)
                                          : std::min(field(TIFFTAG_ROWSPERSTRIP, page.height), page.height);
    const std::size_t planes = page.planar == PLANARCONFIG_SEPARATE ? page.samples : 1;
    const std::size_t pixelBytes = page.samples * page.bits / 8U;
    const std::size_t storedBytes = pixelBytes / planes;
    constexpr std::size_t largestTileSide = 4096;
    check(pieceWidth > 0 && pieceHeight > 0 && pieceWidth < page.width + largestTileSide &&
          pieceHeight < page.height + largestTileSide);
    const std::size_t pageBytes = std::size_t{page.width} * page.height * pixelBytes;
    requireMemory(static_cast<double>(pageBytes + pieceWidth * pieceHeight * storedBytes), "unpack a page");

    std::vector<std::byte> pixels(pageBytes);
    std::vector<std::byte> piece(pieceWidth * pieceHeight * storedBytes);
    std::uint32_t index = 0;
    for (std::size_t plane = 0; plane < planes; ++plane) {
      for (std::size_t top = 0; top < page.height; top += pieceHeight) {
        for (std::size_t left = 0; left < page.width; left += pieceWidth) {
          const std::size_t rows = std::min(pieceHeight, page.height - top);
          const auto wanted = static_cast<tmsize_t>((tiled ? pieceHeight : rows) * pieceWidth * storedBytes);
          check((tiled ? TIFFReadEncodedTile : TIFFReadEncodedStrip)(get(), index++, piece.data(), wanted) == wanted);
          for (std::size_t y = 0; y < rows; ++y) {
            for (std::size_t x = 0; x < std::min(pieceWidth, page.width - left); ++x) {
              std::memcpy(&pixels[((top + y) * page.width + left + x) * pixelBytes + plane * storedBytes],
                          &piece[(y * pieceWidth + x) * storedBytes], storedBytes);
            }
          }
        }
      }
    }
    return pixels;
  }

private:
  static int onError(TIFF* /*tiff*/, void* self, const char* /*module*/, const char* format, va_list arguments) {
    std::array<char, 160> message{};
    std::vsnprintf(message.data(), message.size(), format, arguments);
    static_cast<TiffFile*>(self)->m_error = message.data();
    return 1;
  }

  /// A tag that could not be read may have held the channels or the scale, and libtiff guesses at a wrong length.
  static int onWarning(TIFF* tiff, void* self, const char* module, const char* format, va_list arguments) {
    const std::string_view warning = format;
    const bool grave = warning.find("IO error") != std::string_view::npos || warning.starts_with("Bogus");
    return grave ? onError(tiff, self, module, format, arguments) : 1;
  }

  [[nodiscard]] TIFF* get() const { return m_tiff.get(); }

  void check(bool fine) const {
    if (!fine || !m_error.empty()) {
      const std::string cause = printable(trimmed(std::string_view(m_error).substr(m_error.rfind(": ") + 1)));
      throw InputError(
          text("the file is truncated or corrupt", cause.empty() ? "" : text(" (", cause, ")"), "; copy it again"));
    }
  }

  std::uint64_t m_size;
  std::string m_error;
  std::unique_ptr<TIFF, void (*)(TIFF*)> m_tiff{nullptr, TIFFClose};
};

SampleType typeOf(const Page& page) {
  const bool real = page.sampleFormat == SAMPLEFORMAT_IEEEFP;
  if (page.sampleFormat == SAMPLEFORMAT_COMPLEXINT || page.sampleFormat == SAMPLEFORMAT_COMPLEXIEEEFP) {
    throw InputError("its values are complex; save their magnitude as a real image");
  }
  if (page.photometric > PHOTOMETRIC_PALETTE) {
    throw InputError("it is a colour picture in a printer's or camera's encoding; save one channel as grey");
  }
  if (page.bits != 32 && page.bits != 64 && (real || (page.bits != 8 && page.bits != 16))) {
    throw InputError(text("its ", page.bits, real ? "-bit floating-point" : "-bit",
                          " samples are not supported; save it as 8 or 16-bit integers, or 32-bit floats"));
  }
  // libtiff hands over values in the machine's byte order. "White is zero" concerns only display.
  return {real                                    ? SampleType::Real
          : page.sampleFormat == SAMPLEFORMAT_INT ? SampleType::Signed
                                                  : SampleType::Unsigned,
          page.bits / 8U};
}

TiffFacts factsOf(TiffFile& file, const Page& page, std::size_t pages) {
  const auto unit = file.field<std::uint16_t>(TIFFTAG_RESOLUTIONUNIT, RESUNIT_INCH);
  return {file.field<const char*>(TIFFTAG_IMAGEDESCRIPTION, ""),
          pages,
          page.samples,
          {file.field(TIFFTAG_XRESOLUTION, 0.0F), file.field(TIFFTAG_YRESOLUTION, 0.0F)},
          unit == RESUNIT_INCH         ? 25.4
          : unit == RESUNIT_CENTIMETER ? 10
                                       : 0,
          double{1} * page.width * page.height * page.samples,
          file.field<const char*>(TIFFTAG_SOFTWARE, ""),
          file.bigEndian(),
          file.privateField(LsmInfo).second,
          file.privateField(FluoViewHeader).second,
          file.privateField(MetaMorphPlanes).first,
          file.privateField(MicroManagerMetadata).first > 0};
}

/// A microscope's palette only tints the display. A picture's holds its grey levels.
Field levelsOf(TiffFile& file, const Page& page, TiffStack& stack) {
  if (page.photometric != PHOTOMETRIC_PALETTE || stack.format != "TIFF") {
    return {};
  }
  Field levels = file.greyPalette(page);
  if (levels.empty()) {
    stack.warnings.emplace_back("its colour palette is ignored, and the stored values are read");
  }
  return levels;
}

/// `axes` are the samples of a pixel, the two axes of a page, and the axes across pages.
void readPages(TiffFile& file, const std::vector<toff_t>& places, TiffStack& stack, const std::vector<Axis>& axes,
               const SampleType& type, const ReadRequest& request, Scan& scan) {
  const Page layout = file.goTo(places[stack.pages[0]]);
  const Field levels = levelsOf(file, layout, stack);
  const Selection selection(axes, request, scan);
  scan.values.reserve(scan.placement.grid.voxels());
  const std::size_t pagePixels = std::size_t{layout.width} * layout.height;
  const std::size_t sample = request.channel.value_or(0) % axes[0].length;
  for (std::size_t plane = 0; plane < stack.pages.size(); ++plane) {
    if (!selection.holds(plane * pagePixels * axes[0].length + sample)) {
      continue;
    }
    if (file.goTo(places[stack.pages[plane]]) != layout) {
      throw InputError("its pages differ in size or type, so they are not one stack; save the slices alone");
    }
    file.requireWholePage(layout);
    const std::vector<std::byte> pixels = file.readPage(layout);
    if (axes[0].length < layout.samples) {
      chooseColour(pixels.data(), pagePixels, layout.samples, type.bytes, request);
    }
    scan.values.resize(scan.values.size() + pagePixels);
    type.convert(&pixels[sample * type.bytes], layout.samples, std::span(scan.values).last(pagePixels));
  }
  for (std::size_t i = 0; !levels.empty() && i < scan.values.size(); ++i) {
    scan.values[i] = levels[static_cast<std::size_t>(scan.values[i])];
  }
}

} // namespace

Scan readTiff(const Path& path, const ReadRequest& request) {
  TiffFile file(path);
  const std::vector<toff_t> places = file.listPages();
  TiffStack stack = describeTiff(factsOf(file, file.goTo(places[0]), places.size()), request);
  const Page layout = file.goTo(places[stack.pages.empty() ? 0 : stack.pages[0]]);
  if (file.field<std::uint16_t>(TIFFTAG_ORIENTATION, ORIENTATION_TOPLEFT) != ORIENTATION_TOPLEFT) {
    stack.warnings.emplace_back("its Orientation tag is ignored, and the rows are read as they are stored");
  }
  SampleType type = typeOf(layout);
  type.slope = stack.slope;
  type.intercept = stack.intercept;
  type.labels = request.labels;
  file.requireWholePage(layout);

  // A grey picture that was saved in colour needs no choice. Each page is checked for that.
  const bool rgb =
      layout.photometric == PHOTOMETRIC_RGB && layout.samples <= 4 && !request.channel && !stack.pages.empty();
  std::vector<Axis> axes{{rgb ? 1 : checkedLength(layout.samples, "the number of samples"), Role::Channel},
                         {checkedLength(layout.width, "the width"), Role::Space},
                         {checkedLength(layout.height, "the height"), Role::Space}};

  std::ranges::copy_if(stack.axes, std::back_inserter(axes), [](const Axis& axis) { return axis.length > 1; });

  Scan scan;
  if (stack.pages.empty()) {
    ByteReader reader(path);
    reader.skip(file.rawDataOffset());
    type.bigEndian = file.bigEndian();
    readRaster(reader, axes, type, request, scan);
  } else {
    readPages(file, places, stack, axes, type, request, scan);
  }
  scan.placement.grid.spacingMm = stack.spacingMm;
  scan.info.format = stack.format;
  scan.info.series = std::move(stack.series);
  scan.info.warnings = std::move(stack.warnings);
  return scan;
}

} // namespace proxmc::internal

#include "Canvas.h"

#include <png.h>
#define STB_TRUETYPE_IMPLEMENTATION
#define STBTT_STATIC
#include <FontBytes.h>
#include <stb_truetype.h>

#include <algorithm>
#include <cmath>

#include "proxmc/Error.h"
#include "proxmc/Text.h"

namespace proxmc::internal {

namespace {

constexpr float emPixels = 15;
constexpr int baseline = 14;

class Font {
public:
  Font() {
    stbtt_InitFont(&m_info, fontBytes, 0);
    m_scale = stbtt_ScaleForMappingEmToPixels(&m_info, emPixels);
  }

  /// Calls `visit(letter, pen)` for each letter, and returns the line's width. The font has only printable ASCII.
  template <class Visit>
  float layOut(const std::string& line, const Visit& visit) const {
    float pen = 0;
    int previous = ' ';
    for (const unsigned char c : line) {
      const int letter = c < ' ' || c > '~' ? '?' : c;
      pen += m_scale * static_cast<float>(stbtt_GetCodepointKernAdvance(&m_info, previous, letter));
      visit(letter, pen);
      int advance = 0;
      stbtt_GetCodepointHMetrics(&m_info, letter, &advance, nullptr);
      pen += m_scale * static_cast<float>(advance);
      previous = letter;
    }
    return pen;
  }

  /// Calls `paint(x, y, coverage)` for each pixel around a letter, with y counted down from the baseline.
  template <class Paint>
  void draw(int letter, float pen, const Paint& paint) const {
    const float start = std::floor(pen);
    int width = 0;
    int height = 0;
    int left = 0;
    int top = 0;
    unsigned char* coverage = stbtt_GetCodepointBitmapSubpixel(&m_info, m_scale, m_scale, pen - start, 0, letter,
                                                               &width, &height, &left, &top);
    for (int i = 0; i < width * height; ++i) {
      paint(static_cast<int>(start) + left + i % width, top + i / width, coverage[i] / 255.0);
    }
    stbtt_FreeBitmap(coverage, nullptr);
  }

private:
  stbtt_fontinfo m_info{};
  float m_scale = 0;
};

} // namespace

Canvas::Canvas(int width, int height, Colour background)
    : m_width(width), m_height(height), m_pixels(static_cast<std::size_t>(width) * height, background) {}

void Canvas::fill(int left, int top, int width, int height, Colour colour) {
  for (int y = std::max(top, 0); y < std::min(top + height, m_height); ++y) {
    for (int x = std::max(left, 0); x < std::min(left + width, m_width); ++x) {
      m_pixels[static_cast<std::size_t>(y) * m_width + x] = colour;
    }
  }
}

void Canvas::write(int left, int top, const std::string& line, Colour colour) {
  const auto blend = [&](int x, int y, double coverage) {
    x += left;
    y += top + baseline;
    for (std::size_t c = 0; c < 3 && x >= 0 && x < m_width && y >= 0 && y < m_height; ++c) {
      std::uint8_t& value = m_pixels[static_cast<std::size_t>(y) * m_width + x][c];
      value = static_cast<std::uint8_t>(std::lround(std::lerp(value, colour[c], coverage)));
    }
  };
  const Font font;
  font.layOut(line, [&](int letter, float pen) { font.draw(letter, pen, blend); });
}

int Canvas::widthOf(const std::string& line) {
  return static_cast<int>(std::ceil(Font().layOut(line, [](int /*letter*/, float /*pen*/) {})));
}

std::string Canvas::png() const {
  png_image image{};
  image.version = PNG_IMAGE_VERSION;
  image.width = static_cast<png_uint_32>(m_width);
  image.height = static_cast<png_uint_32>(m_height);
  image.format = PNG_FORMAT_RGB;
  png_alloc_size_t size = PNG_IMAGE_PNG_SIZE_MAX(image);
  std::string bytes(size, '\0');
  if (png_image_write_to_memory(&image, bytes.data(), &size, 0, m_pixels.data(), 0, nullptr) == 0) {
    throw RunError(text("a picture could not be encoded: ", image.message));
  }
  bytes.resize(size);
  return bytes;
}

} // namespace proxmc::internal

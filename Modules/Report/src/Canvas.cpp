#include "Canvas.h"

#include <png.h>
#include <stb_easy_font.h>

#include <algorithm>

#include "proxmc/Error.h"
#include "proxmc/Text.h"

namespace proxmc::internal {

namespace {

/// The font's strokes are one unit wide, and its capitals seven high.
constexpr int fontScale = 2;

/// The font has only printable ASCII, and reads out of bounds for anything else.
std::string drawable(std::string line) {
  std::replace_if(
      line.begin(), line.end(), [](char c) { return c < ' ' || c > '~'; }, '?');
  return line;
}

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
  // Each stroke comes as four corners, each of x, y, z and a colour.
  using Stroke = std::array<float, 16>;
  constexpr std::size_t mostStrokesPerLetter = 16;
  std::vector<Stroke> strokes(mostStrokesPerLetter * line.size());
  strokes.resize(static_cast<std::size_t>(stb_easy_font_print(0, 0, drawable(line).data(), nullptr, strokes.data(),
                                                              static_cast<int>(strokes.size() * sizeof(Stroke)))));
  const auto pixels = [](float units) { return static_cast<int>(units) * fontScale; };
  for (const Stroke& s : strokes) {
    fill(left + pixels(s[0]), top + pixels(s[1]), pixels(s[8] - s[0]), pixels(s[9] - s[1]), colour);
  }
}

int Canvas::widthOf(const std::string& line) {
  return fontScale * stb_easy_font_width(drawable(line).data());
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

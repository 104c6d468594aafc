#pragma once

#include <array>
#include <cstdint>
#include <string>
#include <vector>

namespace proxmc::internal {

using Colour = std::array<std::uint8_t, 3>;

/// A picture to draw on, with y running down. Whatever falls outside it is dropped.
class Canvas {
public:
  static constexpr int lineHeight = 22;

  Canvas(int width, int height, Colour background);

  void fill(int left, int top, int width, int height, Colour colour);
  /// One line of ASCII text.
  void write(int left, int top, const std::string& line, Colour colour);
  static int widthOf(const std::string& line);

  /// The bytes of a PNG file.
  [[nodiscard]] std::string png() const;

private:
  int m_width;
  int m_height;
  std::vector<Colour> m_pixels;
};

} // namespace proxmc::internal

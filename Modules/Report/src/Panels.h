#pragma once

#include <string>

#include "proxmc/Grid.h"

namespace proxmc::internal {

struct Panel {
  std::string title;
  ConstValues values;
  /// The grey scale that several set together, that one without a say in it, or a grey or coloured one of its own.
  enum Scale : std::uint8_t { Shared, Borrowed, Own, Warm } scale = Shared;
};

/// The bytes of a PNG file: the images side by side, with true aspect and colour bars. A volume gets three planes
/// through the first one's bright part, as radiologists view them. With `softTissue` the shared scale is CT's usual
/// window.
std::string panelsPng(const Grid& grid, const std::vector<Panel>& panels, const std::string& footer, bool alarming,
                      bool softTissue = false);

} // namespace proxmc::internal

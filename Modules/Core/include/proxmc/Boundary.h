#pragma once

namespace proxmc {

/// What the blur takes to lie beyond the image.
enum class Boundary {
  Mirror,   ///< The image reflected about its outer face: `c b a | a b c`. Not ITK's zero flux, `a a a | a b c`.
  Periodic, ///< The image repeated.
};

} // namespace proxmc

#pragma once

#include "proxmc/Box.h"

namespace proxmc::internal {

/// An image that is zero outside a box.
struct Patch {
  Box box{};
  Field values{};

  [[nodiscard]] double sum() const;
  /// Its values in another box.
  [[nodiscard]] Field within(const Box& other) const;
};

/// These two take values that fill `box`, which may overlap the patch in any way.
double innerProduct(const Patch& patch, const Box& box, ConstValues values);
void addTo(const Box& box, Values values, double factor, const Patch& patch);

} // namespace proxmc::internal

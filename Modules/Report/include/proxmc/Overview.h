#pragma once

#include <string>

#include "proxmc/Summary.h"

namespace proxmc::internal {

struct OverviewImages {
  Grid grid;
  ConstValues observed;
  ConstValues map;
  ConstValues mean;
  ConstValues intervalWidth;
  double level = 0;
  std::string unit;
  /// Such as ", frame 3", if there are several.
  std::string frame{};
};

/// The bytes of overview.png.
std::string overviewPng(const OverviewImages& images, const Summary& summary);

} // namespace proxmc::internal

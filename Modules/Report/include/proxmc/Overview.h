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
};

/// The bytes of overview.png: the four images side by side, with true aspect and colour bars. A volume gets three
/// planes through its bright part, as radiologists view them.
std::string overviewPng(const OverviewImages& images, const Summary& summary);

} // namespace proxmc::internal

#include "Panels.h"

#include <cmath>

#include "Canvas.h"
#include "proxmc/Diagnostics.h"
#include "proxmc/Text.h"

namespace proxmc::internal {

namespace {

constexpr int panelSide = 360;
constexpr int gap = 16;
constexpr int barHeight = 14;
constexpr Colour paper{255, 255, 255};
constexpr Colour ink{30, 30, 30};
constexpr Colour alarm{190, 30, 30};
constexpr Colour noData{200, 220, 235};

/// Values to colours: grey for intensities, and dark blue through red to pale yellow for widths.
struct Scale {
  double low = 0;
  double high = 1;
  bool warm = false;

  [[nodiscard]] Colour at(double share) const {
    constexpr std::array<Colour, 5> stops{{{8, 8, 48}, {88, 24, 120}, {190, 55, 85}, {245, 145, 30}, {252, 250, 180}}};
    const double place = std::clamp(share, 0.0, 1.0) * (stops.size() - 1);
    const auto stop = std::min(static_cast<std::size_t>(place), stops.size() - 2);
    Colour colour{};
    for (std::size_t c = 0; c < 3; ++c) {
      const double value = warm ? std::lerp(stops[stop][c], stops[stop + 1][c], place - static_cast<double>(stop))
                                : 255 * std::clamp(share, 0.0, 1.0);
      colour[c] = static_cast<std::uint8_t>(std::lround(value));
    }
    return colour;
  }

  [[nodiscard]] Colour of(float value) const {
    return std::isfinite(value) ? at((value - low) / (high - low)) : noData;
  }
};

/// In Hounsfield units. Over the whole range from air to bone, specks in soft tissue would not show.
constexpr Scale softTissueWindow{-160, 240};

struct Plane {
  std::size_t across;
  std::size_t down;
  std::size_t normal;
  std::size_t slice;
  int width = 0;
  int height = 0;
};

/// The centroid of what is brighter than the mean, by its square: a hot lesion, or the middle of an organ.
Size focusOf(const Grid& grid, ConstValues focused) {
  double sum = 0;
  double count = 0;
  for (const float value : focused) {
    sum += std::isfinite(value) ? value : 0;
    count += std::isfinite(value) ? 1 : 0;
  }
  std::array<double, 3> moments{};
  double total = 0;
  for (std::size_t i = 0; i < focused.size(); ++i) {
    if (const double excess = focused[i] - sum / count; std::isfinite(excess) && excess > 0) {
      const Size index = indexOf(i, grid.size);
      for (std::size_t axis = 0; axis < 3; ++axis) {
        moments[axis] += excess * excess * static_cast<double>(index[axis]);
      }
      total += excess * excess;
    }
  }
  const auto centre = [&](std::size_t axis) {
    return total > 0 ? static_cast<std::size_t>(std::llround(moments[axis] / total)) : 0;
  };
  return {centre(0), centre(1), centre(2)};
}

std::vector<Plane> choosePlanes(const Grid& grid, ConstValues focused) {
  const Size focus = focusOf(grid, focused);
  Size axes{0, 1, 2};
  std::ranges::stable_sort(axes, [&](auto a, auto b) { return grid.anatomicalAxis(a) < grid.anatomicalAxis(b); });
  std::vector<Plane> planes{{axes[0], axes[1], axes[2], focus[axes[2]]},
                            {axes[0], axes[2], axes[1], focus[axes[1]]},
                            {axes[1], axes[2], axes[0], focus[axes[0]]}};
  const auto voxels = [&](const Plane& plane) { return grid.size[plane.across] * grid.size[plane.down]; };
  if (const auto whole = std::ranges::find_if(planes, [&](const Plane& p) { return voxels(p) == grid.voxels(); });
      whole != planes.end()) {
    planes = {*whole};
  }

  const auto extentMm = [&](std::size_t axis) { return static_cast<double>(grid.size[axis]) * grid.spacingMm[axis]; };
  double longest = 0;
  for (const Plane& plane : planes) {
    longest = std::max({longest, extentMm(plane.across), extentMm(plane.down)});
  }
  for (Plane& plane : planes) {
    plane.width = std::max(static_cast<int>(std::lround(panelSide * extentMm(plane.across) / longest)), 4);
    plane.height = std::max(static_cast<int>(std::lround(panelSide * extentMm(plane.down) / longest)), 4);
  }
  return planes;
}

/// The value at each pixel, row by row. L is to the right, P down or to the right, and S up.
Field resample(ConstValues values, const Grid& grid, const Plane& plane) {
  const Flips reversed = grid.reversedAxes();
  const auto offset = [&](std::size_t axis, int pixel, int pixels, bool backward) {
    const auto index = static_cast<std::size_t>((pixel + 0.5) / pixels * static_cast<double>(grid.size[axis]));
    return (reversed[axis] != backward ? grid.size[axis] - 1 - index : index) * strides(grid.size)[axis];
  };
  std::vector<std::size_t> columns;
  columns.reserve(static_cast<std::size_t>(plane.width));
  for (int x = 0; x < plane.width; ++x) {
    columns.push_back(offset(plane.across, x, plane.width, false));
  }
  Field pixels;
  pixels.reserve(columns.size() * static_cast<std::size_t>(plane.height));
  for (int y = 0; y < plane.height; ++y) {
    const std::size_t row = plane.slice * strides(grid.size)[plane.normal] +
                            offset(plane.down, y, plane.height, grid.anatomicalAxis(plane.down) == 2);
    for (const std::size_t column : columns) {
      pixels.push_back(values[row + column]);
    }
  }
  return pixels;
}

/// Spans what is shown, but for a few outliers.
Scale scaleFor(const std::vector<ConstValues>& images, const Grid& grid, const std::vector<Plane>& planes, bool warm) {
  std::vector<double> shown;
  for (const ConstValues image : images) {
    for (const Plane& plane : planes) {
      const Field pixels = resample(image, grid, plane);
      std::ranges::copy_if(pixels, std::back_inserter(shown), [](float value) { return std::isfinite(value); });
    }
  }
  if (shown.empty()) {
    return {0, 1, warm};
  }
  const double low = percentile(shown, 0.002);
  const double high = percentile(std::move(shown), 0.999);
  return {low, high > low ? high : low + std::max(std::abs(low), 1.0), warm};
}

void drawBar(Canvas& canvas, int left, int top, const Scale& scale) {
  for (int x = 0; x < panelSide; ++x) {
    canvas.fill(left + x, top, 1, barHeight, scale.at(x / (panelSide - 1.0)));
  }
  // Enough digits to tell the ends apart, even on a large offset.
  const int digits = 3 + static_cast<int>(std::log10(std::max(std::abs(scale.low) / (scale.high - scale.low), 1.0)));
  for (int tick = 0; tick <= 2; ++tick) {
    const std::string label = rounded(std::lerp(scale.low, scale.high, tick / 2.0), digits);
    canvas.fill(left + tick * (panelSide - 2) / 2, top + barHeight, 2, 4, ink);
    canvas.write(left + tick * (panelSide - Canvas::widthOf(label)) / 2, top + barHeight + 7, label, ink);
  }
}

std::string captionOf(const Plane& plane, const Grid& grid) {
  const auto extent = [&](std::size_t axis) {
    return rounded(static_cast<double>(grid.size[axis]) * grid.spacingMm[axis]);
  };
  const std::string extents = text(extent(plane.across), " x ", extent(plane.down), " mm");
  return grid.size[plane.normal] == 1 ? extents : text("xyz"[plane.normal], " index ", plane.slice, ", ", extents);
}

} // namespace

std::string panelsPng(const Grid& grid, const std::vector<Panel>& panels, const std::string& footer, bool alarming,
                      bool softTissue) {
  const std::vector<Plane> planes = choosePlanes(grid, panels[0].values);
  std::vector<ConstValues> shared;
  for (const Panel& panel : panels) {
    if (panel.scale == Panel::Shared) {
      shared.push_back(panel.values);
    }
  }
  const Scale intensity = softTissue ? softTissueWindow : scaleFor(shared, grid, planes, false);

  int height = 3 * gap + 3 * Canvas::lineHeight + barHeight + 8;
  for (const Plane& plane : planes) {
    height += plane.height + Canvas::lineHeight + 8;
  }
  Canvas canvas(static_cast<int>(panels.size()) * (panelSide + gap) + gap, height, paper);
  int left = gap;
  for (const auto& [title, values, kind] : panels) {
    const Scale scale = kind <= Panel::Borrowed ? intensity : scaleFor({values}, grid, planes, kind == Panel::Warm);
    canvas.write(left, gap, title, ink);
    int top = gap + Canvas::lineHeight + 2;
    for (const Plane& plane : planes) {
      const Field pixels = resample(values, grid, plane);
      const auto width = static_cast<std::size_t>(plane.width);
      // A voxel is many pixels wide, and each run of them is filled at once.
      for (std::size_t i = 0, end = 0; i < pixels.size(); i = end) {
        for (end = i + 1; end % width != 0 && pixels[end] == pixels[i];) {
          ++end;
        }
        canvas.fill(left + static_cast<int>(i % width), top + static_cast<int>(i / width), static_cast<int>(end - i), 1,
                    scale.of(pixels[i]));
      }
      if (left == gap) {
        canvas.write(left, top + plane.height + 5, captionOf(plane, grid), ink);
      }
      top += plane.height + Canvas::lineHeight + 8;
    }
    drawBar(canvas, left, top, scale);
    left += panelSide + gap;
  }
  canvas.write(gap, height - gap - Canvas::lineHeight + 4, footer, alarming ? alarm : ink);
  return canvas.png();
}

} // namespace proxmc::internal

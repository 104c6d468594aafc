#include "Dicom/Stacking.h"

#include <cmath>

#include <set>

#include "Dicom/Runs.h"
#include "proxmc/Geometry.h"
#include "proxmc/Raster.h"
#include "proxmc/Text.h"

namespace proxmc::internal::dicom {

namespace {

/// How far a slice may lie from its place, in voxels. Positions rounded to 0.1 mm pass; a missing slice moves one by
/// at least a third.
constexpr double mostOffset = 0.1;
/// What rounding to 0.1 mm can move a slice by.
constexpr double roundingMm = 0.1;

Point positionOf(const Frame& frame) {
  return frame.position.value_or(Point{});
}

/// A second copy of a file, as archives often hold.
void dropCopies(std::vector<Frame>& frames, const std::vector<Instance>& instances,
                std::vector<std::string>& warnings) {
  std::set<std::tuple<Point, decltype(Frame::order), std::uint32_t, double>> seen;
  const std::size_t dropped = std::erase_if(frames, [&](const Frame& frame) {
    return !seen.emplace(positionOf(frame), frame.order, instances[frame.file].pixelChecksum, frame.slope).second;
  });
  if (dropped > 0) {
    warnings.push_back(
        text(dropped, dropped == 1 ? " duplicate slice is" : " duplicate slices are", " read only once"));
  }
}

/// The frames at each position, in order along the normal.
std::vector<std::vector<Frame>> groupByPosition(std::vector<Frame> frames, const Point& normal) {
  const auto height = [&](const Frame& frame) { return dot(positionOf(frame), normal); };
  std::ranges::stable_sort(frames, [&](const Frame& a, const Frame& b) { return height(a) < height(b); });
  const double pixel = frames[0].pixelSpacing[0];
  const double same = 0.02 * std::min({pixel > 0 ? pixel : 1, frames[0].thickness > 0 ? frames[0].thickness : 1});
  std::vector<std::vector<Frame>> groups;
  for (Frame& frame : frames) {
    if (groups.empty() || height(frame) - height(groups.back()[0]) > same) {
      groups.emplace_back();
    }
    groups.back().push_back(std::move(frame));
  }
  return groups;
}

std::vector<Frame> chooseVolume(std::vector<std::vector<Frame>> groups, const ReadRequest& request, ImageInfo& info) {
  info.frames = groups[0].size();
  for (const std::vector<Frame>& group : groups) {
    if (group.size() != info.frames) {
      throw InputError(
          text("some slice positions have ", std::min(group.size(), info.frames), " images and others ",
               std::max(group.size(), info.frames),
               ": a repeated or missing slice, or more than one volume; remove the extra files or fetch the rest"));
    }
  }
  const std::size_t chosen = chooseIndex(Role::Frame, info.frames, request);
  std::vector<Frame> slices;
  for (std::vector<Frame>& group : groups) {
    std::ranges::stable_sort(group, [](const Frame& a, const Frame& b) { return a.order < b.order; });
    const auto tied = [](const Frame& a, const Frame& b) { return a.order == b.order; };
    if (std::ranges::adjacent_find(group, tied) != group.end()) {
      throw InputError(
          "it holds more than one volume, and no time, echo or number tells them apart; put each in a folder");
    }
    slices.push_back(group[chosen]);
  }
  const std::optional<Moment>& first = groups[0][0].acquired;
  const std::optional<Moment>& last = groups[0].back().acquired;
  // Some scanners give every frame the series' time.
  if (first && last && slices[0].acquired && (info.frames == 1 || secondsBetween(*first, *last) != 0)) {
    info.frameStartSeconds = secondsBetween(*first, *slices[0].acquired);
  }
  info.frameSeconds = slices[0].seconds > 0 ? std::optional(slices[0].seconds) : std::nullopt;
  return slices;
}

/// The run of each slice. They are all in one if they are evenly spaced.
std::vector<SlicePlace> placesOf(const std::vector<Frame>& slices, const Point& normal, double spacing) {
  std::vector<double> heights;
  std::vector<double> thicknesses;
  bool even = true;
  for (const Frame& slice : slices) {
    const double height = dot(difference(positionOf(slice), positionOf(slices[0])), normal);
    even = even && std::abs(height / spacing - static_cast<double>(heights.size())) <= mostOffset;
    heights.push_back(height);
    thicknesses.push_back(slice.thickness);
  }
  std::vector<SlicePlace> places = even ? std::vector<SlicePlace>(slices.size()) : runsOf(heights, thicknesses);
  for (std::size_t k = 0; k < slices.size(); ++k) {
    places[k].originMm = difference(positionOf(slices[0]), scaled(normal, -heights[k]));
  }
  return places;
}

/// Moves the places aside, and returns true, if the stack leans. Throws unless the slices lie on one line.
bool followTilt(const std::vector<Frame>& slices, const Point& normal, double spacing,
                std::vector<SlicePlace>& places) {
  const std::array<double, 2>& pixel = slices[0].pixelSpacing;
  const double tolerance = 2 * mostOffset * (pixel[0] > 0 ? std::min(pixel[0], pixel[1]) : spacing);
  const Point span = difference(positionOf(slices.back()), positionOf(slices[0]));
  const Point line = scaled(span, 1 / dot(span, normal));
  bool upright = true;
  bool straight = norm(cross(line, normal)) <= mostSlant;
  for (const Frame& slice : slices) {
    const Point offset = difference(positionOf(slice), positionOf(slices[0]));
    // An orientation rounded to three decimals leans by this much.
    upright = upright && norm(cross(offset, normal)) <= tolerance + 1e-3 * norm(offset);
    straight = straight && norm(difference(offset, scaled(line, dot(offset, normal)))) <= tolerance + roundingMm;
  }
  if (!upright && !straight) {
    throw InputError(
        "the slices are shifted within their planes by more than a gantry tilt explains; keep one straight stack");
  }
  for (std::size_t k = 0; k < slices.size() && !upright; ++k) {
    const double height = dot(difference(positionOf(slices[k]), positionOf(slices[0])), normal);
    places[k].originMm = difference(positionOf(slices[0]), scaled(line, -height));
  }
  return !upright;
}

void requireAlike(const std::vector<Frame>& slices) {
  const Frame& first = slices[0];
  for (const Frame& slice : slices) {
    for (std::size_t axis = 0; axis < 2; ++axis) {
      if (std::abs(slice.pixelSpacing[axis] - first.pixelSpacing[axis]) > 1e-3 * first.pixelSpacing[axis]) {
        throw InputError(text("the pixel spacing varies between slices, from ", joined(first.pixelSpacing, " x "),
                              " to ", joined(slice.pixelSpacing, " x "), " mm; keep the slices of one reconstruction"));
      }
    }
    if (slice.scaled != first.scaled && (slice.slope != first.slope || slice.intercept != first.intercept)) {
      throw InputError(
          "some slices have a Rescale Slope and others lack it, so their values cannot be compared; export it again");
    }
    if (slice.unit != first.unit) {
      throw InputError(text("the unit varies between slices, from '", first.unit, "' to '", slice.unit,
                            "'; keep the slices of one kind"));
    }
  }
}

/// Slices with no position can be stacked by their numbers, once the user has given the spacing.
void placeByNumber(std::vector<Frame>& frames, const Point& normal, const ReadRequest& request, ImageInfo& info) {
  const bool none = std::ranges::none_of(frames, [](const Frame& frame) { return frame.position.has_value(); });
  if (!none || (frames.size() > 1 && !(request.spacingMm && (*request.spacingMm)[2] > 0))) {
    throw InputError(
        none ? text("its images give no slice position; ",
                    request.companion ? "export it with them" : "--spacing AxBxC stacks them by their numbers")
             : "some of its images give no slice position; remove them");
  }
  for (Frame& frame : frames) {
    frame.positionAssumed = true;
    frame.position = scaled(normal, frames.size() > 1 ? frame.order[frame.order.size() - 2] + frame.order.back() : 0);
  }
  info.warnings.emplace_back("the images give no position, so the first is put at the origin");
}

} // namespace

SliceStack stackSlices(std::vector<Frame> frames, const std::vector<Instance>& instances, const ReadRequest& request,
                       Scan& scan) {
  const Instance& instance = instances[frames[0].file];
  if (!frames[0].orientation) {
    scan.info.warnings.emplace_back("the images give no orientation, so they are taken as axial");
  }
  const auto [across, down] = frames[0].orientation.value_or(std::array<Point, 2>{{{1, 0, 0}, {0, 1, 0}}});
  const Point normal = cross(across, down);
  dropCopies(frames, instances, scan.info.warnings);
  const bool placed = std::ranges::all_of(frames, [](const Frame& frame) { return frame.position.has_value(); });
  if (!placed) {
    placeByNumber(frames, normal, request, scan.info);
  }
  std::vector<Frame> slices = chooseVolume(groupByPosition(std::move(frames), normal), request, scan.info);
  requireAlike(slices);

  double spacing = slices[0].thickness;
  std::vector<SlicePlace> places;
  if (slices.size() > 1) {
    spacing = dot(difference(positionOf(slices.back()), positionOf(slices[0])), normal) /
              static_cast<double>(slices.size() - 1);
    places = placesOf(slices, normal, spacing);
    const bool even = places.back().run == 0;
    if (!followTilt(slices, normal, spacing, places) && even) {
      places.clear();
    }
    if (even && spacing > 1.5 * slices[0].thickness && slices[0].thickness > 0 && placed && !instance.stacked) {
      scan.info.warnings.push_back(text("the slices are ", rounded(slices[0].thickness), " mm thick but ",
                                        rounded(spacing), " mm apart; every other one may be missing"));
    }
  }
  if (slices.size() == 1) {
    scan.info.warnings.emplace_back("this is a single slice; for a volume, name the folder of its whole series");
  } else if (static_cast<double>(slices.size()) < instance.declaredSlices) {
    scan.info.warnings.push_back(
        text("the series had ", instance.declaredSlices, " slices, but only ", slices.size(), " are here"));
  }
  Grid& grid = scan.placement.grid;
  grid.size = {instance.columns, instance.rows, slices.size()};
  grid.spacingMm = {slices[0].pixelSpacing[0], slices[0].pixelSpacing[1], placed && !instance.stacked ? spacing : 0};
  grid.direction = {across, down, normal};
  scan.placement.originMm = placed ? positionOf(slices[0]) : Point{};
  return {std::move(slices), std::move(places)};
}

} // namespace proxmc::internal::dicom

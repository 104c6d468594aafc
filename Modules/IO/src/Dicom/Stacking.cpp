#include "Dicom/Stacking.h"

#include <cmath>
#include <numbers>
#include <set>

#include "proxmc/Geometry.h"
#include "proxmc/Raster.h"
#include "proxmc/Text.h"

namespace proxmc::internal::dicom {

namespace {

/// How far a slice may lie from its place, in voxels. Positions rounded to 0.1 mm pass; a missing slice moves one by
/// at least a third.
constexpr double mostOffset = 0.1;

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
  std::stable_sort(frames.begin(), frames.end(), [&](const Frame& a, const Frame& b) { return height(a) < height(b); });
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
    std::stable_sort(group.begin(), group.end(), [](const Frame& a, const Frame& b) { return a.order < b.order; });
    const auto tied = [](const Frame& a, const Frame& b) { return a.order == b.order; };
    if (std::adjacent_find(group.begin(), group.end(), tied) != group.end()) {
      throw InputError(
          "it holds more than one volume, and no time, echo or number tells them apart; put each in a folder");
    }
    slices.push_back(std::move(group[chosen]));
  }
  return slices;
}

void requireEvenSteps(const std::vector<Frame>& slices, const Point& normal, double spacing) {
  std::vector<double> gaps;
  bool even = true;
  for (std::size_t k = 1; k < slices.size(); ++k) {
    gaps.push_back(dot(difference(positionOf(slices[k]), positionOf(slices[k - 1])), normal));
    const double height = dot(difference(positionOf(slices[k]), positionOf(slices[0])), normal);
    even = even && std::abs(height / spacing - static_cast<double>(k)) <= mostOffset;
  }
  if (!even) {
    const auto [least, most] = std::minmax_element(gaps.begin(), gaps.end());
    throw InputError(text("a missing slice or uneven spacing: the slices are from ", rounded(*least), " to ",
                          rounded(*most), " mm apart, the most after slice ", most - gaps.begin(),
                          "; fetch the rest, or keep one even part"));
  }
}

void requireUpright(const std::vector<Frame>& slices, const Point& normal, double spacing) {
  const std::array<double, 2>& pixel = slices[0].pixelSpacing;
  const double tolerance = std::max(2 * mostOffset * (pixel[0] > 0 ? std::min(pixel[0], pixel[1]) : spacing), 0.0);
  for (const Frame& slice : slices) {
    const Point offset = difference(positionOf(slice), positionOf(slices[0]));
    const double aside = norm(cross(offset, normal));
    // An orientation rounded to three decimals leans by this much.
    if (aside > tolerance + 1e-3 * norm(offset)) {
      throw InputError(text("the stack is sheared by ",
                            rounded(std::atan2(aside, dot(offset, normal)) * 180 / std::numbers::pi),
                            " degrees, as by a gantry tilt; resample it first, as dcm2niix does"));
    }
  }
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
  const bool none =
      std::none_of(frames.begin(), frames.end(), [](const Frame& frame) { return frame.position.has_value(); });
  if (!none || (frames.size() > 1 && !(request.spacingMm && (*request.spacingMm)[2] > 0))) {
    throw InputError(none ? "its images give no slice position; --spacing AxBxC stacks them by their numbers"
                          : "some of its images give no slice position; remove them");
  }
  for (Frame& frame : frames) {
    frame.position = scaled(normal, frames.size() > 1 ? frame.order[frame.order.size() - 2] + frame.order.back() : 0);
  }
  info.warnings.emplace_back("the images give no position, so the first is put at the origin");
}

} // namespace

std::vector<Frame> stackSlices(std::vector<Frame> frames, const std::vector<Instance>& instances,
                               const ReadRequest& request, Scan& scan) {
  const Instance& instance = instances[frames[0].file];
  if (!frames[0].orientation) {
    scan.info.warnings.emplace_back("the images give no orientation, so they are taken as axial");
  }
  const auto [across, down] = frames[0].orientation.value_or(std::array<Point, 2>{{{1, 0, 0}, {0, 1, 0}}});
  const Point normal = cross(across, down);
  dropCopies(frames, instances, scan.info.warnings);
  const bool placed =
      std::all_of(frames.begin(), frames.end(), [](const Frame& frame) { return frame.position.has_value(); });
  if (!placed) {
    placeByNumber(frames, normal, request, scan.info);
  }
  std::vector<Frame> slices = chooseVolume(groupByPosition(std::move(frames), normal), request, scan.info);
  requireAlike(slices);

  double spacing = slices[0].thickness;
  if (slices.size() > 1) {
    spacing = dot(difference(positionOf(slices.back()), positionOf(slices[0])), normal) /
              static_cast<double>(slices.size() - 1);
    requireEvenSteps(slices, normal, spacing);
    requireUpright(slices, normal, spacing);
    if (spacing > 1.5 * slices[0].thickness && slices[0].thickness > 0 && placed && !instance.stacked) {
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
  return slices;
}

} // namespace proxmc::internal::dicom

#include "proxmc/Geometry.h"

#include <cmath>
#include <map>
#include <numbers>

#include "proxmc/Text.h"

namespace proxmc::internal {

namespace {

/// A third of a degree. It passes a matrix rounded to three decimals, and changes a volume by 0.002%.
constexpr double mostShear = 0.006;

/// From a picometre to a kilometre.
constexpr double leastSpacingMm = 1e-9;
constexpr double mostSpacingMm = 1e6;

/// A unit vector at right angles to the other two directions, of which either may be zero.
Point completion(const std::array<Point, 3>& directions, std::size_t axis) {
  const Point& next = directions[(axis + 1) % 3];
  const Point& last = directions[(axis + 2) % 3];
  Point best = cross(next, last);
  for (std::size_t i = 0; norm(best) < 0.5 && i < 3; ++i) {
    best = {};
    best[(axis + i) % 3] = 1;
    best = difference(difference(best, scaled(next, dot(best, next))), scaled(last, dot(best, last)));
  }
  return scaled(best, 1 / norm(best));
}

} // namespace

void setSteps(Scan& scan, std::array<Point, 3> stepsMm) {
  Grid& grid = scan.placement.grid;
  const Point normal = cross(stepsMm[0], stepsMm[1]);
  const Point upright = scaled(normal, dot(stepsMm[2], normal) / dot(normal, normal));
  const Point slant = difference(stepsMm[2], upright);
  const bool leans = std::any_of(stepsMm.begin(), stepsMm.begin() + 2, [&](const Point& step) {
    return std::abs(dot(step, stepsMm[2])) > mostShear * norm(step) * norm(stepsMm[2]);
  });
  if (grid.size[2] > 1 && leans && norm(slant) <= mostSlant * norm(upright)) {
    scan.slantMm = slant;
    stepsMm[2] = upright;
  }
  for (std::size_t axis = 0; axis < 3; ++axis) {
    const double length = grid.spacingMm[axis] = norm(stepsMm[axis]);
    if (!std::isfinite(length)) {
      throw InputError("the header is corrupt: its orientation or voxel spacing is not a number");
    }
    grid.direction[axis] = length > 0 ? scaled(stepsMm[axis], 1 / length) : Point{};
  }
  for (std::size_t axis = 3; axis-- > 0;) {
    for (std::size_t other = 0; other < axis; ++other) {
      const double cosine = std::abs(dot(grid.direction[axis], grid.direction[other]));
      if (cosine > mostShear && grid.size[axis] == 1) {
        // One slice has no stacking direction to be wrong.
        grid.direction[axis] = {};
      } else if (cosine > mostShear) {
        throw InputError(text("the grid is sheared by ",
                              rounded(std::asin(std::min(cosine, 1.0)) * 180 / std::numbers::pi),
                              " degrees, which is no gantry tilt; resample it to right angles first"));
      }
    }
  }
  for (std::size_t axis = 0; axis < 3; ++axis) {
    if (norm(grid.direction[axis]) < 0.5) {
      grid.direction[axis] = completion(grid.direction, axis);
    }
  }
}

double millimetresPer(std::string_view unit) {
  std::string name = lowerCase(trimmed(unit));
  // The micro sign and the letter mu, in UTF-8, Latin-1, ImageJ's escape and XML's.
  for (const std::string_view micro :
       {"\xC2\xB5", "\xCE\xBC", "\xB5", "\\u00b5", "\\u03bc", "&#181;", "&#xb5;", "&#956;"}) {
    if (name.starts_with(micro)) {
      name.replace(0, micro.size(), "u");
    }
  }
  if (name.size() > 3 && name.ends_with('s')) {
    name.pop_back();
  }
  if (name.ends_with("metre")) {
    name.replace(name.size() - 2, 2, "er");
  }
  static const std::map<std::string, double> units{{"", 0},
                                                   {"pixel", 0},
                                                   {"px", 0},
                                                   {"reference frame", 0},
                                                   {"m", 1e3},
                                                   {"meter", 1e3},
                                                   {"cm", 10},
                                                   {"centimeter", 10},
                                                   {"mm", 1},
                                                   {"millimeter", 1},
                                                   {"um", 1e-3},
                                                   {"micron", 1e-3},
                                                   {"micrometer", 1e-3},
                                                   {"nm", 1e-6},
                                                   {"nanometer", 1e-6},
                                                   {"angstrom", 1e-7},
                                                   {"\xC3\x85", 1e-7},
                                                   {"pm", 1e-9},
                                                   {"in", 25.4},
                                                   {"inch", 25.4},
                                                   {"inche", 25.4}};
  const auto found = units.find(name);
  if (found == units.end()) {
    throw InputError(text("its unit of length, '", printable(unit), "', is unknown; save it with mm or um"));
  }
  return found->second;
}

void settleSpacing(Scan& scan, const ReadRequest& request) {
  Grid& grid = scan.placement.grid;
  std::vector<std::string>& warnings = scan.info.warnings;
  const Point own = grid.spacingMm;
  const bool volume = dimensionOf(grid.size) == 3;
  std::string lacking;
  bool replaced = false;
  for (std::size_t axis = 0; axis < 3; ++axis) {
    double& spacing = grid.spacingMm[axis];
    if (const double given = request.spacingMm ? (*request.spacingMm)[axis] : 0; given != 0) {
      replaced = replaced || (spacing > 0 && grid.size[axis] > 1 && std::abs(given / spacing - 1) > 1e-4);
      spacing = given;
    }
    if (spacing == 0) {
      lacking += grid.size[axis] > 1 ? text(lacking.empty() ? "" : ", ", "xyz"[axis]) : "";
      spacing = 1;
    } else if (!(spacing >= leastSpacingMm && spacing <= mostSpacingMm)) {
      throw InputError("spacing",
                       text("a voxel spacing of ", spacing, " mm is impossible; give the right one with --spacing"));
    }
  }
  if (!std::isfinite(norm(scan.placement.originMm))) {
    throw InputError("the header is corrupt: its origin is not a number");
  }
  if (replaced) {
    warnings.push_back(text("--spacing replaces the file's voxel size of ",
                            joined(own, " x ", own[2] > 0 ? scan.info.dimension : 2), " mm"));
  }
  if (lacking.empty()) {
    return;
  }
  // A flat picture with no scale at all can still be worked on in pixels. A scan cannot.
  if (!request.spacingOptional && (volume || !scan.info.modality.empty() || own[0] + own[1] > 0)) {
    throw InputError(text("it gives no ", scan.info.modality.empty() ? "voxel" : "pixel", " spacing along ", lacking,
                          "; give it with --spacing AxBxC, in mm"));
  }
  scan.spacingAssumed = true;
  warnings.emplace_back(
      "the file gives no pixel spacing, so 1 mm is assumed and lengths are in pixels; --spacing gives the true one");
}

void placeBeside(Scan& companion, const Placement& scan, bool sharesGeometry, const std::string& setting) {
  if (companion.placement.grid.size == scan.grid.size &&
      (companion.spacingAssumed || companion.placeAssumed || sharesGeometry)) {
    companion.placement = scan;
  } else if (companion.spacingAssumed) {
    throw InputError(setting,
                     "the file gives no voxel size, and is not of the image's size; save it with its geometry");
  }
}

std::vector<std::string> warningsOfPlace(const Scan& companion, const std::string& name) {
  if (!companion.sidesAssumed && !companion.placeAssumed) {
    return {};
  }
  return {name + " is an Analyze file that does not say which side is left; check that it lies on the scan"};
}

} // namespace proxmc::internal

// DICOM RT Structure Sets (PS3.3 C.8.8.5 and C.8.8.6).
#include <map>

#include "Dicom/Tags.h"
#include "Regions/Readers.h"
#include "Regions/Slabs.h"
#include "proxmc/Text.h"

namespace proxmc::internal {

using namespace dicom;

namespace {

/// A thousand kilometres, beyond which products of coordinates are not safe.
constexpr double farthestMm = 1e9;

struct Structure {
  Roi roi;
  std::string type{};
  std::vector<std::vector<Point>> outlines{};
  std::vector<Point> points{};
  /// Twice the area of the largest outline, along its normal.
  Point area{};
};

void addContour(const DataSet& contour, Structure& structure) {
  const std::vector<double> numbers = contour.numbers(tags::contourData);
  if (numbers.size() % 3 != 0 ||
      std::any_of(numbers.begin(), numbers.end(), [](double x) { return std::abs(x) > farthestMm; })) {
    throw InputError("the file is corrupt: a contour is not a list of points");
  }
  std::vector<Point> points;
  Point area{};
  for (std::size_t i = 0; i < numbers.size(); i += 3) {
    points.push_back({numbers[i], numbers[i + 1], numbers[i + 2]});
    if (i >= 6) {
      area = difference(area,
                        cross(difference(points.back(), points[0]), difference(points[points.size() - 2], points[0])));
    }
  }
  const std::string type = contour.text(tags::contourType);
  if (type == "POINT") {
    structure.points.insert(structure.points.end(), points.begin(), points.end());
  } else if (!type.starts_with("OPEN") && norm(area) > 0) {
    structure.area = norm(area) > norm(structure.area) ? area : structure.area;
    structure.outlines.push_back(std::move(points));
  }
}

std::map<std::uint32_t, Structure> structuresOf(const DataSet& data, const RoiRequest& request, RoiFile& file) {
  const auto numberIn = [](const DataSet& item, const Tag& tag) {
    return checkedLabel(item.number(tag).value_or(-1), 0);
  };
  std::map<std::uint32_t, Structure> structures;
  for (const DataSet& item : data.items(tags::structureSetRois)) {
    const std::uint32_t number = numberIn(item, tags::roiNumber);
    if (!structures.emplace(number, Structure{{number, cleanName(item.text(tags::roiName))}}).second) {
      throw InputError(text("the file is corrupt: two regions have the number ", number));
    }
    checkFrameOfReference(item.text(tags::referencedFrameOfReference), request, file);
  }
  if (structures.empty() || !data.has(tags::roiContours)) {
    throw InputError("the structure set holds no contours, or is truncated");
  }
  for (const DataSet& item : data.items(tags::roiObservations)) {
    if (const auto found = structures.find(numberIn(item, tags::referencedRoi)); found != structures.end()) {
      found->second.type = item.text(tags::interpretedType);
    }
  }
  for (const DataSet& item : data.items(tags::roiContours)) {
    if (const auto found = structures.find(numberIn(item, tags::referencedRoi)); found != structures.end()) {
      for (const DataSet& contour : item.items(tags::contours)) {
        addContour(contour, found->second);
      }
    }
  }
  if (structures.contains(0)) {
    file.warnings.emplace_back("the regions are numbered from 0, so each label is its number plus 1");
    for (auto& [number, structure] : structures) {
      structure.roi.label = checkedLabel(number + 1);
    }
  }
  return structures;
}

/// By the even–odd rule, seen along the axis that is nearest to the normal.
bool encloses(const std::vector<Point>& outline, std::size_t along, const Point& point) {
  const std::size_t u = (along + 1) % 3;
  const std::size_t v = (along + 2) % 3;
  bool inside = false;
  for (std::size_t i = 0; i < outline.size(); ++i) {
    const Point& a = outline[i];
    const Point& b = outline[(i + 1) % outline.size()];
    if ((a[v] > point[v]) != (b[v] > point[v]) && point[u] < a[u] + (point[v] - a[v]) / (b[v] - a[v]) * (b[u] - a[u])) {
      inside = !inside;
    }
  }
  return inside;
}

std::vector<std::size_t> voxelsOf(const Structure& structure, const Placement& target) {
  const Point normal = scaled(structure.area, 1 / norm(structure.area));
  const auto along = static_cast<std::size_t>(
      std::max_element(normal.begin(), normal.end(), [](double a, double b) { return std::abs(a) < std::abs(b); }) -
      normal.begin());
  std::vector<Figure> figures;
  std::vector<double> offsets;
  for (const std::vector<Point>& outline : structure.outlines) {
    figures.push_back({outline, [&outline, along](const Point& point) { return encloses(outline, along, point); }});
    offsets.push_back(dot(outline[0], normal));
  }
  double thickness = planeSpacing(offsets);
  for (std::size_t axis = 0; axis < 3 && planeSpacing(offsets) == 0; ++axis) {
    thickness += std::abs(dot(normal, target.grid.direction[axis])) * target.grid.spacingMm[axis];
  }
  return voxelsOfSlabs(figures, normal, thickness, target);
}

bool isNoLesion(const std::string& type) {
  constexpr std::array others{"EXTERNAL",     "ORGAN",   "OAR",         "AVOIDANCE",   "SUPPORT",
                              "FIXATION",     "BOLUS",   "ISOCENTER",   "DOSE_REGION", "TREATED_VOLUME",
                              "IRRAD_VOLUME", "CONTROL", "REGISTRATION"};
  return std::find(others.begin(), others.end(), type) != others.end();
}

} // namespace

RoiFile readStructureSet(const DataSet& data, const RoiRequest& request) {
  RoiFile file;
  std::map<std::uint32_t, Structure> structures = structuresOf(data, request, file);
  // Some programs call everything an organ.
  const bool typesTell =
      request.chosen.empty() && std::any_of(structures.begin(), structures.end(), [](const auto& entry) {
        return !isNoLesion(entry.second.type) && !entry.second.outlines.empty();
      });
  std::vector<std::string> skipped;
  for (auto& [number, structure] : structures) {
    const bool usable = !structure.outlines.empty() || (structure.points.size() == 1 && request.radiusMm);
    if (request.chosen.empty() && (!usable || (typesTell && isNoLesion(structure.type)))) {
      skipped.push_back(structure.roi.name);
      continue;
    }
    if (isChosen(structure.roi, request) && !structure.outlines.empty()) {
      structure.roi.voxels = voxelsOf(structure, request.target);
    } else if (usable && request.radiusMm) {
      structure.roi.voxels = structure.points.empty()
                                 ? structure.roi.voxels
                                 : voxelsOfBall(structure.points[0], *request.radiusMm, request.target);
    }
    file.rois.push_back(std::move(structure.roi));
  }
  if (file.rois.empty()) {
    throw InputError("the structure set holds no closed contours; for points, give --radius");
  }
  if (!skipped.empty()) {
    file.warnings.push_back(
        text("these are organs, points, empty or the like, and are passed over unless --labels names them: ",
             joined(skipped, ", ")));
  }
  return file;
}

} // namespace proxmc::internal

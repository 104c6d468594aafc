// DICOM RT Structure Sets (PS3.3 C.8.8.5 and C.8.8.6).
#include <map>
#include <set>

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
  StatedSlices slices{};
};

void addContour(const DataSet& contour, Structure& structure) {
  const std::vector<double> numbers = contour.numbers(tags::contourData);
  if (numbers.size() % 3 != 0 || std::ranges::any_of(numbers, [](double x) { return std::abs(x) > farthestMm; })) {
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
    structure.slices.thicknessMm = std::abs(contour.number(tags::slabThickness).value_or(0));
  }
}

bool refersOnlyTo(const DataSet& data, const std::string& seriesUid) {
  std::set<std::string> uids;
  for (const DataSet& frame : data.items(tags::referencedFrames)) {
    for (const DataSet& study : frame.items(tags::referencedStudies)) {
      for (const DataSet& series : study.items(tags::referencedSeries)) {
        uids.insert(series.text(tags::seriesUid));
      }
    }
  }
  return !seriesUid.empty() && uids == std::set{seriesUid};
}

std::map<std::uint32_t, Structure> structuresOf(const DataSet& data, const RoiRequest& request, RoiFile& file) {
  const auto numberIn = [](const DataSet& item, const Tag& tag) {
    return checkedLabel(item.number(tag).value_or(-1), 0);
  };
  std::map<std::uint32_t, Structure> structures;
  for (const DataSet& item : data.items(tags::structureSetRois)) {
    const std::uint32_t number = numberIn(item, tags::roiNumber);
    if (!structures.emplace(number, Structure{{number, item.name(tags::roiName)}}).second) {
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
  const bool ofTheScan = refersOnlyTo(data, request.slices.seriesUid);
  for (const DataSet& item : data.items(tags::roiContours)) {
    if (const auto found = structures.find(numberIn(item, tags::referencedRoi)); found != structures.end()) {
      found->second.slices = {std::abs(item.item(tags::sourcePlanes).number(tags::spacingBetweenSlices).value_or(0)), 0,
                              ofTheScan};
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

std::vector<double> planesOf(const Structure& structure, const Point& normal) {
  auto offsets = mapped<std::vector<double>>(
      structure.outlines, [&](const std::vector<Point>& outline) { return dot(outline[0], normal); });
  return distinctPlanes(std::move(offsets));
}

/// Whether another region can have been drawn on the same slices: it has each of these planes that it reaches, or lies
/// clear of them all.
bool sharesSlices(const std::vector<double>& planes, const std::vector<double>& other) {
  bool shared = false;
  bool near = false;
  for (const double plane : planes) {
    if (!holdsPlane(other, plane) && plane > other.front() && plane < other.back()) {
      return false;
    }
    shared = shared || holdsPlane(other, plane);
    near = near || (plane > other.front() - thickestSliceMm && plane < other.back() + thickestSliceMm);
  }
  return shared || !near;
}

std::vector<std::size_t> voxelsOf(const Structure& structure, const std::map<std::uint32_t, Structure>& all,
                                  const RoiRequest& request, RoiFile& file) {
  const Point normal = normalOfPlanes(structure.area, request.whole.grid);
  const auto along = static_cast<std::size_t>(std::ranges::max_element(normal) - normal.begin());
  std::vector<Figure> figures;
  figures.reserve(structure.outlines.size());
  for (const std::vector<Point>& outline : structure.outlines) {
    figures.push_back({outline, [&outline, along](const Point& point) { return encloses(outline, along, point); }});
  }
  const std::vector<double> own = planesOf(structure, normal);
  std::vector<double> offsets = own;
  for (const auto& [number, other] : all) {
    constexpr double parallel = 2e-3;
    if (!other.outlines.empty() && norm(cross(other.area, normal)) < parallel * norm(other.area)) {
      const std::vector<double> planes = planesOf(other, normal);
      offsets.insert(offsets.end(), planes.begin(), sharesSlices(own, planes) ? planes.end() : planes.begin());
    }
  }
  const Planes planes(normal, std::move(offsets), structure.slices, request);
  planes.addDoubt(file.warnings);
  return voxelsOfSlabs(figures, planes, request.target);
}

/// How unlike a lesion a region is.
enum class Kind { Lesion, Organ, Surroundings };

Kind kindOf(const Structure& structure) {
  const auto isAmong = [](std::string_view word, std::string_view list) {
    const std::vector<std::string_view> words = split(list, ",");
    return std::ranges::find(words, word) != words.end();
  };

  if (isAmong(structure.type, "EXTERNAL,SUPPORT,FIXATION,BOLUS") ||
      (!structure.type.ends_with("TV") && namesSurroundings(structure.roi.name))) {
    return Kind::Surroundings;
  }
  return isAmong(structure.type,
                 "ORGAN,OAR,AVOIDANCE,ISOCENTER,DOSE_REGION,TREATED_VOLUME,IRRAD_VOLUME,CONTROL,REGISTRATION")
             ? Kind::Organ
             : Kind::Lesion;
}

} // namespace

RoiFile readStructureSet(const DataSet& data, const RoiRequest& request) {
  RoiFile file;
  const std::map<std::uint32_t, Structure> structures = structuresOf(data, request, file);
  const auto hasAny = [&](Kind kind) {
    return std::ranges::any_of(
        structures, [&](const auto& entry) { return kindOf(entry.second) == kind && !entry.second.outlines.empty(); });
  };
  // Some programs call everything an organ, and others nothing.
  const bool forLesions = request.purpose == RoiRequest::Lesions;
  const Kind first = request.purpose == RoiRequest::Organs && hasAny(Kind::Organ) ? Kind::Organ : Kind::Lesion;
  const bool onlyFirst = hasAny(first) && request.purpose != RoiRequest::LesionsAndOrgans;
  const Kind last = onlyFirst ? first : request.purpose == RoiRequest::Anything ? Kind::Surroundings : Kind::Organ;
  std::vector<std::string> skipped;
  for (const auto& [number, structure] : structures) {
    const bool usable = !structure.outlines.empty() || (structure.points.size() == 1 && request.radiusMm);
    if (request.chosen.empty() && (!usable || kindOf(structure) < first || kindOf(structure) > last)) {
      skipped.push_back(structure.roi.name);
      continue;
    }
    Roi& roi = file.rois.emplace_back(structure.roi);
    if (isChosen(roi, request) && !structure.outlines.empty()) {
      roi.voxels = voxelsOf(structure, structures, request, file);
    } else if (usable && request.radiusMm && !structure.points.empty()) {
      roi.voxels = voxelsOfBall(structure.points[0], *request.radiusMm, request.target);
    }
  }
  if (file.rois.empty()) {
    throw InputError(text(
        "the structure set holds no closed contours",
        forLesions ? " but those of the body or the couch; name a region with --labels, or for points give --radius"
                   : ""));
  }
  if (!skipped.empty()) {
    file.warnings.push_back(text(first == Kind::Organ
                                     ? "these are no organs, and are passed over"
                                     : "these are organs, points, empty or the like, and are passed over",
                                 forLesions ? " unless --labels names them: " : ": ", joined(skipped, ", ")));
  }
  return file;
}

} // namespace proxmc::internal

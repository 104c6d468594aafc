#include "Dicom/Frames.h"

#include <zlib.h>

#include <cmath>

#include "Dicom/Mosaic.h"
#include "Dicom/Series.h"
#include "Dicom/Tags.h"
#include "proxmc/ReadLimits.h"
#include "proxmc/Text.h"

namespace proxmc::internal::dicom {

namespace {

/// Where a frame's attributes are: in its own functional groups, in the shared ones, or at the top level.
struct Groups {
  const DataSet& own;
  const DataSet& shared;
  const DataSet& top;

  [[nodiscard]] std::vector<double> numbers(const Tag& group, const Tag& tag) const {
    const DataSet inner = item(group);
    return inner.has(tag) ? inner.numbers(tag) : top.numbers(tag);
  }

  [[nodiscard]] double number(const Tag& group, const Tag& tag, double otherwise) const {
    const std::vector<double> values = numbers(group, tag);
    return values.empty() ? otherwise : values[0];
  }

  [[nodiscard]] const DataSet& holder(const Tag& group) const {
    return own.has(group) ? own : shared.has(group) ? shared : top;
  }
  [[nodiscard]] DataSet item(const Tag& group) const { return holder(group).item(group); }
};

/// For an attribute that only orders frames, and so is no reason to refuse a file.
double looseNumber(const DataSet& data, const Tag& tag) {
  try {
    return data.number(tag).value_or(0);
  } catch (const InputError&) {
    return 0;
  }
}

std::string unitOfPixels(const DataSet& data, const std::string& rescaleType) {
  const std::string modality = data.text(tags::modality);
  const std::string units = data.text(tags::units);
  const std::string& code = units.empty() ? rescaleType : units;
  if (code == "BQML") {
    return "Bq/mL";
  }
  if (code == "GML" || code == "CM2ML") {
    const std::string type = code == "CM2ML" ? "BSA" : data.text(tags::suvType);
    return "SUV" + lowerCase(printable(type.empty() ? "BW" : type));
  }
  if (code == "CNTS") {
    return "counts";
  }
  if (modality == "CT" && (code.empty() || code == "HU")) {
    return "HU";
  }
  return code == "US" || code == "normalized" ? "" : printable(code);
}

/// From a UCUM code, such as "Bq/ml" or "{SUVbw}g/ml".
std::string unitOfMapping(const DataSet& mapping) {
  const DataSet units = mapping.item(tags::measurementUnits);
  // A code of over 16 characters, as those for SUL are, has an attribute of its own (PS3.3 8.1).
  const std::string code = units.text(units.text(tags::codeValue).empty() ? tags::longCodeValue : tags::codeValue);
  const std::string lower = lowerCase(code);
  if (const std::size_t suv = lower.find("suv"); suv != std::string::npos) {
    std::string type = lower.substr(suv + 3, lower.find('}', suv) - suv - 3);
    std::erase_if(type, [](char c) { return c == '(' || c == ')'; });
    return "SUV" + printable(type);
  }
  return lower == "bq/ml"      ? "Bq/mL"
         : lower == "[hnsf'u]" ? "HU"
         : lower == "{counts}" ? "counts"
         : lower == "1"        ? ""
                               : printable(code);
}

/// A real-world value mapping applies to the stored values, and so takes the place of the rescale (PS3.3
/// C.7.6.16.2.11).
void setScale(const Groups& groups, Frame& frame, Instance& instance) {
  frame.scaled = !groups.numbers(tags::valueTransformation, tags::rescaleSlope).empty();
  frame.slope = groups.number(tags::valueTransformation, tags::rescaleSlope, 1);
  frame.intercept = groups.number(tags::valueTransformation, tags::rescaleIntercept, 0);
  const DataSet transformation = groups.item(tags::valueTransformation);
  frame.unit = unitOfPixels(
      groups.top, (transformation.has(tags::rescaleType) ? transformation : groups.top).text(tags::rescaleType));
  if (frame.slope == 0) {
    // Scanners write this for a slice that is all zeros.
    instance.warnings.emplace_back("a slice has a Rescale Slope of zero, and so is constant");
  }
  std::vector<DataSet> mappings = groups.holder(tags::realWorldMapping).items(tags::realWorldMapping);
  const bool hasTables = std::erase_if(mappings, [](const DataSet& m) { return !m.number(tags::realWorldSlope); }) > 0;
  if (mappings.empty()) {
    if (const DataSet table = groups.top.item(tags::modalityLut); table.has(tags::lutData)) {
      frame.slope = 1;
      frame.intercept = 0;
      frame.unit = unitOfPixels(groups.top, table.text(tags::lutType));
      frame.scaled = frame.lookedUp = true;
    }
    if (hasTables) {
      instance.warnings.emplace_back(
          "a real-world value mapping by look-up table is not applied; the values are the rescaled ones");
    }
    return;
  }
  const auto agrees = [&](const DataSet& mapping) {
    return std::abs(mapping.number(tags::realWorldSlope).value_or(1) - frame.slope) <= 1e-4 * std::abs(frame.slope) &&
           std::abs(mapping.number(tags::realWorldIntercept).value_or(0) - frame.intercept) <=
               1e-4 * std::abs(frame.intercept);
  };
  const auto agreeing = std::ranges::find_if(mappings, agrees);
  const DataSet& mapping = agreeing != mappings.end() ? *agreeing : mappings[0];
  const std::string unit = unitOfMapping(mapping);
  if (agreeing == mappings.end() && (mappings.size() > 1 || frame.slope != 1 || frame.intercept != 0)) {
    instance.warnings.emplace_back(
        "the files give more than one scale for their values; the first real-world value mapping is used");
  }
  frame.slope = mapping.number(tags::realWorldSlope).value_or(1);
  frame.intercept = mapping.number(tags::realWorldIntercept).value_or(0);
  frame.scaled = true;
  frame.unit = unit.empty() ? frame.unit : unit;
}

std::optional<Point> pointOf(const std::vector<double>& values) {
  if (!values.empty() && values.size() != 3) {
    throw InputError("the file is corrupt: its slice position does not have three numbers");
  }
  return values.empty() ? std::nullopt : std::optional(Point{values[0], values[1], values[2]});
}

std::optional<std::array<Point, 2>> orientationOf(const std::vector<double>& values) {
  if (std::ranges::all_of(values, [](double value) { return value == 0; })) {
    return std::nullopt;
  }
  std::array<Point, 2> axes{};
  for (std::size_t i = 0; i < 2 && values.size() == 6; ++i) {
    axes[i] = {values[3 * i], values[3 * i + 1], values[3 * i + 2]};
  }
  if (!(std::abs(norm(axes[0]) - 1) < 0.02 && std::abs(norm(axes[1]) - 1) < 0.02 &&
        std::abs(dot(axes[0], axes[1])) < 0.02)) {
    throw InputError("the file is corrupt: its orientation is not two unit vectors at right angles");
  }
  // What rounding left is taken out.
  axes[0] = scaled(axes[0], 1 / norm(axes[0]));
  axes[1] = difference(axes[1], scaled(axes[0], dot(axes[0], axes[1])));
  axes[1] = scaled(axes[1], 1 / norm(axes[1]));
  return axes;
}

Frame describeFrame(const Groups& groups, Instance& instance) {
  const DataSet& top = groups.top;
  Frame frame;
  frame.index = instance.frames.size();
  frame.position = pointOf(groups.numbers(tags::planePosition, tags::position));
  frame.orientation = orientationOf(groups.numbers(tags::planeOrientation, tags::orientation));
  std::vector<double> spacing = groups.numbers(tags::pixelMeasures, tags::pixelSpacing);
  if (spacing.empty() && top.has(tags::imagerPixelSpacing)) {
    spacing = top.numbers(tags::imagerPixelSpacing);
    instance.warnings.emplace_back("the pixel spacing is the detector's, so the anatomy is magnified");
  }
  if (spacing.size() == 2) {
    // The distance between rows comes first.
    frame.pixelSpacing = {std::abs(spacing[1]), std::abs(spacing[0])};
  }
  const DataSet measures = groups.item(tags::pixelMeasures);
  frame.thickness = std::abs(looseNumber(measures.has(tags::sliceThickness) ? measures : top, tags::sliceThickness));
  setScale(groups, frame, instance);
  const Moment acquired = acquisitionOf(top).value_or(Moment{});
  const DataSet content = groups.item(tags::frameContent);
  const DataSet& timed = content.has(tags::frameAcquisitionDateTime) ? content : top;
  frame.acquired = acquisitionOf(timed);
  frame.seconds = frameSecondsOf(timed);
  frame.order = {
      looseNumber(groups.item(tags::frameContent), tags::temporalIndex) + looseNumber(top, tags::temporalPosition),
      looseNumber(top, tags::echoNumber),
      looseNumber(groups.item(tags::echoSequence), tags::effectiveEchoTime) + looseNumber(top, tags::echoTime),
      looseNumber(top, tags::frameReferenceTime),
      looseNumber(top, tags::triggerTime),
      looseNumber(top, tags::bValue),
      looseNumber(top, tags::imageIndex),
      acquired.day.value_or(0) * secondsPerDay + acquired.secondOfDay,
      looseNumber(top, tags::acquisitionNumber),
      looseNumber(top, tags::instanceNumber),
      static_cast<double>(frame.index)};
  return frame;
}

/// Frames without functional groups, as in SPECT, follow the first at even steps along the normal. A negative
/// Spacing Between Slices turns them the other way (PS3.3 C.8.4.15).
void stackFrames(const DataSet& data, Instance& instance) {
  const DataSet detector = data.item(tags::detectorInformation);
  const Frame first = instance.frames[0];
  const auto orientation = first.orientation ? first.orientation : orientationOf(detector.numbers(tags::orientation));
  const auto position = first.position ? first.position : pointOf(detector.numbers(tags::position));
  double step = data.number(tags::spacingBetweenSlices).value_or(0);
  if (step == 0 && first.thickness > 0) {
    step = first.thickness;
    instance.warnings.emplace_back("the file gives no spacing between its slices, so their thickness is used");
  }
  if (!position) {
    instance.warnings.emplace_back("the file gives no position, so its first voxel is put at the origin");
  }
  instance.stacked = step == 0;
  const Point normal = orientation ? cross((*orientation)[0], (*orientation)[1]) : Point{0, 0, 1};
  const std::vector<double> slices = data.numbers(tags::sliceVector);
  for (Frame& frame : instance.frames) {
    const double slice =
        slices.size() == instance.frames.size() ? slices[frame.index] - 1 : static_cast<double>(frame.index);
    frame.orientation = orientation;
    frame.positionAssumed = !position || instance.stacked;
    frame.position = difference(position.value_or(Point{}), scaled(normal, -slice * (instance.stacked ? 1 : step)));
  }
}

/// Also checks that the pixel data can hold them.
std::size_t countFrames(const DataSet& data, Instance& instance) {
  const std::size_t frames =
      checkedLength(std::max(data.number(tags::numberOfFrames).value_or(1), 1.0), "the number of frames");
  const auto stored = static_cast<double>(data.bytes(pixelTag(data)).size());
  const double needed =
      static_cast<double>(frames * instance.rows * instance.columns) * data.number(tags::bitsAllocated).value_or(0) / 8;
  // A compressed frame takes at least an item's header.
  if (instance.compressed ? stored < 8 * static_cast<double>(frames) : stored < needed || needed <= 0) {
    throw InputError(text("the pixel data are too short for ", instance.columns, " x ", instance.rows, " x ", frames,
                          " pixels: the file is truncated or its header corrupt"));
  }
  if (!instance.compressed && !instance.colour && stored > std::ceil(needed) + 1) {
    // Some writers pad them a little.
    const std::string complaint =
        text("the pixel data are too long for ", instance.columns, " x ", instance.rows, " x ", frames, " pixels");
    if (stored > 1.02 * needed) {
      throw InputError(complaint + ": the header is corrupt");
    }
    instance.warnings.push_back(complaint + "; check that the image is not skewed");
  }
  return frames;
}

} // namespace

const Tag& pixelTag(const DataSet& data) {
  return data.has(tags::floatPixelData)    ? tags::floatPixelData
         : data.has(tags::doublePixelData) ? tags::doublePixelData
                                           : tags::pixelData;
}

std::vector<DataSet> classicAttributes(const DataSet& data) {
  const DataSet shared = data.item(tags::sharedGroups);
  std::vector<DataSet> frames = data.items(tags::perFrameGroups);
  if (frames.empty() || !(shared.has(tags::sharedUnassigned) || frames[0].has(tags::frameUnassigned))) {
    return {data};
  }
  const DataSet common = shared.item(tags::sharedUnassigned).completedBy(data);
  for (DataSet& frame : frames) {
    frame = frame.item(tags::frameUnassigned).completedBy(frame.item(tags::frameContent)).completedBy(common);
  }
  return frames;
}

std::optional<Moment> acquisitionOf(const DataSet& data) {
  std::optional<Moment> moment = momentOf(data.text(tags::acquisitionDate), data.text(tags::acquisitionTime));
  for (const Tag& tag : {tags::frameAcquisitionDateTime, tags::acquisitionDateTime}) {
    moment = moment ? moment : momentOfDateTime(data.text(tag), data.text(tags::timezone));
  }
  return moment;
}

double frameSecondsOf(const DataSet& data) {
  return looseNumber(data, data.has(tags::frameDuration) ? tags::frameDuration : tags::frameAcquisitionDuration) / 1000;
}

Instance describe(const DataSet& data) {
  Instance instance;
  const std::vector<DataSet> attributes = classicAttributes(data);
  instance.declaredSlices = looseNumber(attributes[0], tags::numberOfSlices);
  instance.sopClassUid = data.text(tags::sopClass);
  instance.sopInstanceUid = data.text(tags::sopInstance);
  instance.seriesUid = printable(data.text(tags::seriesUid));
  instance.frameOfReference = data.text(tags::frameOfReference);
  instance.seriesNumber = printable(data.text(tags::seriesNumber));
  instance.modality = data.text(tags::modality).empty() ? "OT" : printable(data.text(tags::modality));
  describeSeries(attributes[0], instance);
  instance.columns = checkedLength(data.number(tags::columns).value_or(0), "the number of columns");
  instance.rows = checkedLength(data.number(tags::rows).value_or(0), "the number of rows");
  instance.colour = data.number(tags::samplesPerPixel) > 1.0 || data.text(tags::photometric).starts_with("PALETTE");
  instance.compressed = data.isEncapsulated(tags::pixelData);
  const std::string_view pixels = data.bytes(pixelTag(data));
  instance.pixelChecksum =
      static_cast<std::uint32_t>(crc32_z(0, reinterpret_cast<const Bytef*>(pixels.data()), pixels.size()));
  const std::size_t frames = countFrames(data, instance);

  const std::string type = data.text(tags::imageType);
  const auto isType = [&](const char* word) { return type.find(word) != std::string::npos; };
  instance.localizer = isType("LOCALIZER");
  if (instance.colour) {
    instance.unusable = "it is a colour picture, not a scan; give the grey-scale series";
  } else if (instance.modality == "NM" &&
             (isType("TOMO") ? !isType("RECON") : frames > 1 && !data.number(tags::spacingBetweenSlices))) {
    instance.unusable = "it holds projections, not a reconstructed volume; give the reconstruction";
  }
  if (data.text(tags::lossyCompression) == "01") {
    instance.warnings.emplace_back("the images have been compressed with loss, which changes their noise");
  }

  const DataSet shared = data.item(tags::sharedGroups);
  const std::vector<DataSet> perFrame = data.items(tags::perFrameGroups);
  if (!perFrame.empty() && perFrame.size() != frames) {
    throw InputError(text("the file is corrupt: it has ", frames, " frames, but describes ", perFrame.size()));
  }
  const DataSet none;
  for (std::size_t i = 0; i < frames; ++i) {
    instance.frames.push_back(i > 0 && perFrame.empty()
                                  ? instance.frames[0]
                                  : describeFrame({perFrame.empty() ? none : perFrame[i], shared,
                                                   attributes[std::min(i, attributes.size() - 1)]},
                                                  instance));
    instance.frames[i].index = i;
    instance.frames[i].order.back() = static_cast<double>(i);
  }
  if (isType("MOSAIC") && frames == 1 && !instance.colour) {
    splitMosaic(data, instance);
  } else if (perFrame.empty() && (frames > 1 || (instance.modality == "NM" && !instance.frames[0].position))) {
    stackFrames(data, instance);
  }
  return instance;
}

} // namespace proxmc::internal::dicom

// The Parametric Map (PS3.3 A.75), with pixels of 32-bit floats.
#include <cmath>
#include <map>

#include "Export/Multiframe.h"
#include "proxmc/DicomExport.h"
#include "proxmc/Text.h"

namespace proxmc::internal {

using namespace dicom;

namespace {

constexpr const char* imageType = R"(DERIVED\PRIMARY\VOLUME\QUANTITY)";

/// The UCUM code for one of the readers' units (PS3.16 CID 83 to 85). UCUM puts words that it lacks in braces.
std::string ucumOf(const std::string& unit) {
  if (unit.starts_with("SUV")) {
    const std::string kind = unit == "SUVlbmjanma"      ? "SUVlbm(Janma)"
                             : unit == "SUVlbmjames128" ? "SUVlbm(James128)"
                                                        : unit;
    return text(unit == "SUVbsa" ? "cm2" : "g", "/ml{", kind, '}');
  }
  const std::map<std::string, const char*> codes{{"", "1"}, {"Bq/mL", "Bq/ml"}, {"HU", "[hnsf'U]"}};
  const auto found = codes.find(unit);
  return found != codes.end() ? found->second : text('{', replaced(unit, " ", "_"), '}');
}

std::array<double, 2> finiteRange(ConstValues values) {
  std::array range{HUGE_VAL, -HUGE_VAL};
  for (const double value : values) {
    range = std::isfinite(value) ? std::array{std::min(range[0], value), std::max(range[1], value)} : range;
  }
  return range[0] <= range[1] ? range : std::array{0.0, 0.0};
}

Attributes sharedGroups(ConstValues values, const std::string& unit, const MapDescription& description) {
  const auto [low, high] = finiteRange(values);
  return Attributes()
      .item("ParametricMapFrameTypeSequence", Attributes().text("FrameType", imageType))
      .item("PixelValueTransformationSequence",
            Attributes().number("RescaleIntercept", 0).number("RescaleSlope", 1).text("RescaleType", "US"))
      .item("FrameVOILUTSequence", Attributes()
                                       .number("WindowCenter", (low + high) / 2)
                                       .number("WindowWidth", high > low ? high - low : 1)
                                       .text("VOILUTFunction", "LINEAR_EXACT"))
      .item("RealWorldValueMappingSequence",
            Attributes()
                .text("LUTLabel", description.label)
                .text("LUTExplanation", description.title)
                .number("DoubleFloatRealWorldValueFirstValueMapped", low)
                .number("DoubleFloatRealWorldValueLastValueMapped", high)
                .number("RealWorldValueIntercept", 0)
                .number("RealWorldValueSlope", 1)
                .code("MeasurementUnitsCodeSequence", ucumOf(unit), "UCUM", unit.empty() ? "no units" : unit));
}

} // namespace

std::string DicomExport::parametricMap(ConstValues values, const MapDescription& description) const {
  const Source& source = *m_source;
  std::vector<Attributes> frames;
  frames.reserve(source.kept.size[2]);
  for (std::size_t k = 0; k < source.kept.size[2]; ++k) {
    frames.push_back(groupsOfSlice(source, source.kept, source.kept.first[2] + k, {"113086", "Edge enhancement"})
                         .item("FrameContentSequence", Attributes().count("DimensionIndexValues", k + 1)));
  }
  Attributes object =
      newObject(source, "1.2.840.10008.5.1.4.1.1.30", source.modality, description.title, description.number);
  addFrames(object, source, source.kept, {byPosition}, sharedGroups(values, source.unit, description), frames);
  if (!description.warnings.empty()) {
    object.text("ImageComments", "Warnings: " + joined(description.warnings, "; "));
  }
  if (std::any_of(values.begin(), values.end(), [](float value) { return std::isnan(value); })) {
    object.number("FloatPixelPaddingValue", NAN).number("FloatPixelPaddingRangeLimit", NAN);
  }
  return object.text("ImageType", imageType)
      .text("Laterality", source.laterality)
      .text("DimensionOrganizationType", "3D")
      .text("DerivationDescription", description.derivation)
      .text("ContentLabel", description.label)
      .text("ContentDescription", description.title)
      .text("PresentationLUTShape", "IDENTITY")
      .text("BurnedInAnnotation", "NO")
      // The face may be in the scan.
      .text("RecognizableVisualFeatures", "YES")
      .items("AcquisitionContextSequence", {})
      .number("BitsAllocated", 32)
      .bytes("FloatPixelData", std::as_bytes(values))
      .file();
}

} // namespace proxmc::internal

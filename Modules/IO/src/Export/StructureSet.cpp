// The RT Structure Set (PS3.3 A.19).
#include <cmath>

#include "Export/Outlines.h"
#include "Export/Source.h"
#include "proxmc/DicomExport.h"

namespace proxmc::internal {

using namespace dicom;

namespace {

/// Planning systems take contours only in the planes of the images, which those of a resampled scan may not be. So each
/// image gets the outlines of the nearest slice.
std::vector<Attributes> contoursOf(const Segment& segment, const Source& source) {
  const Grid& grid = source.whole.grid;
  const Size& offset = source.kept.first;
  std::vector<Attributes> contours;
  for (const SourceImage& image : source.slices.images) {
    const double height = source.heightOf(image);
    const double nearest = std::clamp(std::round(height), 0.0, static_cast<double>(grid.size[2] - 1));
    for (const Outline& outline : outlinesOf(segment, static_cast<std::size_t>(nearest) - offset[2])) {
      std::vector<double> coordinates;
      for (const auto& [x, y] : outline) {
        const Point position =
            positionAt(source.whole, {x + static_cast<double>(offset[0]), y + static_cast<double>(offset[1]), height});
        coordinates.insert(coordinates.end(), position.begin(), position.end());
      }
      contours.push_back(Attributes()
                             .count("ContourNumber", contours.size() + 1)
                             .item("ContourImageSequence", referenceTo(image))
                             .text("ContourGeometricType", "CLOSED_PLANAR")
                             .count("NumberOfContourPoints", outline.size())
                             .numbers("ContourData", coordinates));
    }
  }
  return contours;
}

Attributes referencedFrameOfReference(const Source& source) {
  std::vector<Attributes> images;
  images.reserve(source.slices.images.size());
  for (const SourceImage& image : source.slices.images) {
    images.push_back(referenceTo(image));
  }
  // A study is named by the retired class Detached Study Management, as planning systems expect.
  return Attributes()
      .text("FrameOfReferenceUID", source.frameOfReference)
      .item("RTReferencedStudySequence",
            referenceTo({"1.2.840.10008.3.1.2.3.1", source.studyUid})
                .item("RTReferencedSeriesSequence", Attributes()
                                                        .text("SeriesInstanceUID", source.slices.seriesUid)
                                                        .items("ContourImageSequence", images)));
}

} // namespace

std::string DicomExport::structureSet(const std::vector<Segment>& segments) const {
  const Source& source = *m_source;
  std::vector<Attributes> rois;
  std::vector<Attributes> contours;
  std::vector<Attributes> observations;
  for (const Segment& segment : segments) {
    const std::size_t number = rois.size() + 1;
    rois.push_back(Attributes()
                       .count("ROINumber", number)
                       .text("ReferencedFrameOfReferenceUID", source.frameOfReference)
                       .text("ROIName", segment.name)
                       .text("ROIDescription", segment.description)
                       .text("ROIGenerationAlgorithm", "SEMIAUTOMATIC"));
    Attributes& own = contours.emplace_back()
                          .count("ReferencedROINumber", number)
                          .numbers("ROIDisplayColor", {segment.colour.begin(), segment.colour.end()});
    if (const std::vector<Attributes> outlines = contoursOf(segment, source); !outlines.empty()) {
      own.items("ContourSequence", outlines);
    }
    // Whether a contour is a target is for a clinician to say, so it has no type.
    observations.push_back(Attributes()
                               .count("ObservationNumber", number)
                               .count("ReferencedROINumber", number)
                               .text("RTROIInterpretedType", "")
                               .text("ROIInterpreter", ""));
  }
  const auto [date, time] = dateAndTime();
  return newObject(source, "1.2.840.10008.5.1.4.1.1.481.3", "RTSTRUCT", "lesion contours", 4)
      .text("OperatorsName", "")
      .text("StructureSetLabel", "proxmc RESEARCH")
      .text("StructureSetDescription", "Derived by proxmc: estimates, and inner and outer contours. For research use")
      .text("StructureSetDate", date)
      .text("StructureSetTime", time)
      .text("ApprovalStatus", "UNAPPROVED")
      .item("ReferencedFrameOfReferenceSequence", referencedFrameOfReference(source))
      .items("StructureSetROISequence", rois)
      .items("ROIContourSequence", contours)
      .items("RTROIObservationsSequence", observations)
      .file(Attributes::Syntax::Implicit);
}

} // namespace proxmc::internal

#include "Export/Multiframe.h"

#include <set>

namespace proxmc::internal::dicom {

namespace {

Attributes referencedSeries(const Source& source) {
  std::vector<Attributes> instances;
  std::set<std::string> listed;
  for (const SourceImage& image : source.slices.images) {
    if (listed.insert(image.sopInstanceUid).second) {
      instances.push_back(referenceTo({image.sopClassUid, image.sopInstanceUid}));
    }
  }
  return Attributes().text("SeriesInstanceUID", source.slices.seriesUid).items("ReferencedInstanceSequence", instances);
}

} // namespace

Attributes groupsOfSlice(const Source& source, const Box& area, std::size_t slice, const Concept& derivation) {
  const Size& size = source.whole.grid.size;
  const bool samePixels = source.slices.pixelsKept && area.size[0] == size[0] && area.size[1] == size[1];
  const SourceImage& image = source.imageAt(slice);
  // A viewer may match a frame to its image by the position, so a difference in rounding is not passed on.
  const Point position =
      samePixels ? image.positionMm : positionOf(source.whole, {area.first[0], area.first[1], slice});
  return Attributes()
      .item("PlanePositionSequence", Attributes().point("ImagePositionPatient", position))
      .item("DerivationImageSequence",
            Attributes()
                .code("DerivationCodeSequence", derivation.value, "DCM", derivation.meaning)
                .item("SourceImageSequence", referenceTo(image)
                                                 .text("SpatialLocationsPreserved", samePixels ? "YES" : "NO")
                                                 .code("PurposeOfReferenceCodeSequence", "121322", "DCM",
                                                       "Source image for image processing operation")));
}

void addFrames(Attributes& object, const Source& source, const Box& area, const std::vector<Dimension>& dimensions,
               Attributes shared, const std::vector<Attributes>& frames) {
  const Grid& grid = source.whole.grid;
  const auto& [across, down, normal] = grid.direction;
  shared
      .item("PixelMeasuresSequence", Attributes()
                                         .numbers("PixelSpacing", {grid.spacingMm[1], grid.spacingMm[0]})
                                         .number("SliceThickness", grid.spacingMm[2])
                                         .number("SpacingBetweenSlices", grid.spacingMm[2]))
      .item("PlaneOrientationSequence",
            Attributes().numbers("ImageOrientationPatient",
                                 {across[0], across[1], across[2], down[0], down[1], down[2]}));
  const Attributes organization = Attributes().text("DimensionOrganizationUID", newUid());
  std::vector<Attributes> indices;
  indices.reserve(dimensions.size());
  for (const Dimension& dimension : dimensions) {
    indices.push_back(Attributes(organization)
                          .pointer("DimensionIndexPointer", dimension.keyword)
                          .pointer("FunctionalGroupPointer", dimension.group));
  }
  const auto [date, time] = dateAndTime();
  object.item("DimensionOrganizationSequence", organization)
      .item("ReferencedSeriesSequence", referencedSeries(source))
      .items("DimensionIndexSequence", indices)
      .item("SharedFunctionalGroupsSequence", shared)
      .items("PerFrameFunctionalGroupsSequence", frames)
      .count("NumberOfFrames", frames.size())
      .count("Rows", area.size[1])
      .count("Columns", area.size[0])
      .number("SamplesPerPixel", 1)
      .text("PhotometricInterpretation", "MONOCHROME2")
      .text("LossyImageCompression", source.lossy ? "01" : "00")
      .text("ContentDate", date)
      .text("ContentTime", time)
      .text("ContentCreatorName", "");
}

} // namespace proxmc::internal::dicom

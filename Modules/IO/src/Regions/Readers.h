#pragma once

#include <map>

#include "Dicom/DataSet.h"
#include "proxmc/ReadRois.h"

namespace proxmc::internal {

/// What readRois gives, or nothing for a plain image.
std::optional<RoiFile> readDrawnRois(const Path& path, const RoiRequest& request);

RoiFile readLabelImage(const Path& path, const RoiRequest& request);
/// Settles where a label image lies. Throws InputError.
void placeLabels(Scan& labels, const RoiRequest& request);
/// `keys` are those of its NRRD header.
RoiFile readSlicerSegments(const Path& path, const std::map<std::string, std::string>& keys, const RoiRequest& request);
RoiFile readStructureSet(const dicom::DataSet& data, const RoiRequest& request);
RoiFile readSegmentation(const Path& path, const dicom::File& source, const RoiRequest& request);
RoiFile readPoints(const std::string& bytes, const RoiRequest& request);

/// Whether the user wants this region, or has not chosen.
bool isChosen(const Roi& roi, const RoiRequest& request);

/// Whether a name is one that planning systems give to the outline of the body, or to the couch.
bool namesSurroundings(const std::string& name);

/// Throws InputError unless it is a whole number that can be a label.
std::uint32_t checkedLabel(double value, std::uint32_t least = 1);

void checkFrameOfReference(const std::string& own, const RoiRequest& request, RoiFile& file);

} // namespace proxmc::internal

#include "Export/Source.h"

#include <cmath>
#include <ctime>
#include <iomanip>

#include "Dicom/Tags.h"
#include "Dicom/Times.h"
#include "proxmc/DicomExport.h"
#include "proxmc/Error.h"
#include "proxmc/Text.h"
#include "proxmc/Version.h"

namespace proxmc::internal {

using namespace dicom;

namespace {

/// Viewers list series by number, and scanners count from 1.
constexpr unsigned firstSeriesNumber = 9001;

/// Old files part dates with dots and times with colons. A value that its kind does not allow gives nothing: cut
/// short, it could be another's.
std::string validValue(const DataSet& data, std::string_view keyword) {
  const Tag& tag = tagNamed(keyword);
  const std::string value = data.name(tag);
  if (tag.vr == "DA" || tag.vr == "TM") {
    const std::string plain = replaced(value, tag.vr == "DA" ? "." : ":", "");
    const bool valid = plain.find_first_not_of("0123456789.") == std::string::npos &&
                       (tag.vr == "DA" ? plain.size() == 8 : momentOf("", plain).has_value() && plain.size() <= 13);
    return valid ? plain : "";
  }
  if (keyword == "PatientSex") {
    return value == "M" || value == "F" || value == "O" ? value : "";
  }
  return shortened(value, tag.vr) == value ? value : "";
}

Attributes identityOf(const DataSet& data) {
  Attributes identity;
  for (const char* keyword :
       {"PatientBirthDate", "PatientSex", "StudyInstanceUID", "StudyDate", "StudyTime", "StudyID", "AccessionNumber",
        "ReferringPhysicianName", "FrameOfReferenceUID", "PositionReferenceIndicator"}) {
    identity.text(keyword, validValue(data, keyword));
  }
  // An archive finds the patient by these, so they stay whatever their length.
  for (const char* keyword : {"PatientName", "PatientID"}) {
    identity.verbatim(keyword, data.name(tagNamed(keyword)));
  }
  for (const char* keyword : {"IssuerOfPatientID", "StudyDescription"}) {
    if (const std::string value = validValue(data, keyword); !value.empty()) {
      identity.text(keyword, value);
    }
  }
  if (data.text(tagNamed("PatientIdentityRemoved")) == "YES") {
    identity.text("PatientIdentityRemoved", "YES").text("DeidentificationMethod", "As in the source images");
  }
  return identity;
}

void requireUsable(const Scan& scan, const Placement& whole, const DataSet& data) {
  const auto require = [](bool holds, const char* complaint) {
    if (!holds) {
      throw InputError("dicom", complaint);
    }
  };
  const std::vector<SourceImage>& images = scan.slices.images;
  require(
      !scan.frameOfReference.empty(),
      "the series has no Frame of Reference UID, so nothing can be laid on it; export it again, or leave out --dicom");
  require(!data.text(tags::studyUid).empty() && !scan.slices.seriesUid.empty() &&
              std::ranges::all_of(
                  images,
                  [](const SourceImage& image) { return !image.sopClassUid.empty() && !image.sopInstanceUid.empty(); }),
          "the series lacks the UID of its study, of itself or of an image, so nothing can refer to it; export it "
          "again, or leave out --dicom");
  require(whole.grid.size[0] <= UINT16_MAX && whole.grid.size[1] <= UINT16_MAX,
          "a DICOM image has at most 65535 rows and columns; leave out --dicom");
}

} // namespace

DicomExport::DicomExport(const Scan& scan, const Placement& whole) {
  if (scan.info.format != "DICOM") {
    throw InputError("dicom", text("the input is ", scan.info.format,
                                   ", not DICOM, so there is no patient or study for the results to join; give the "
                                   "DICOM series, or leave out --dicom"));
  }
  const std::optional<File> file = scan.slices.images.empty() ? std::nullopt : File::open(scan.slices.firstFile);
  if (!file) {
    throw InputError("dicom",
                     "the images lack their position, orientation or pixel spacing, so nothing can be laid on them; "
                     "export them again, or leave out --dicom");
  }
  const DataSet& data = file->data();
  requireUsable(scan, whole, data);
  Box kept{{}, scan.placement.grid.size};
  for (std::size_t axis = 0; axis < 3; ++axis) {
    kept.first[axis] = static_cast<std::size_t>(std::lround(indexAt(whole, scan.placement.originMm)[axis]));
  }
  const std::string side = data.text(tagNamed("Laterality"));
  m_source = std::make_shared<Source>(Source{identityOf(data), data.text(tags::studyUid), scan.frameOfReference,
                                             scan.info.modality, scan.info.unit, side == "L" || side == "R" ? side : "",
                                             data.text(tags::lossyCompression) == "01", scan.slices, whole, kept});
}

namespace dicom {

const SourceImage& Source::imageAt(std::size_t slice) const {
  const auto distance = [&](const SourceImage& image) {
    return std::abs(heightOf(image) - static_cast<double>(slice));
  };
  return slices.images.size() == whole.grid.size[2] && slices.unevenOffsetsMm.empty()
             ? slices.images[slice]
             : *std::ranges::min_element(slices.images, [&](const SourceImage& a, const SourceImage& b) {
                 return distance(a) < distance(b);
               });
}

std::array<std::string, 2> dateAndTime() {
  const std::time_t now = std::time(nullptr);
  std::tm local{};
  localtime_r(&now, &local);
  return {text(std::put_time(&local, "%Y%m%d")), text(std::put_time(&local, "%H%M%S"))};
}

Attributes referenceTo(const SourceImage& image) {
  Attributes reference;
  reference.text("ReferencedSOPClassUID", image.sopClassUid).text("ReferencedSOPInstanceUID", image.sopInstanceUid);
  return image.frame > 0 ? reference.count("ReferencedFrameNumber", image.frame) : reference;
}

Attributes newObject(const Source& source, const char* sopClassUid, std::string_view modality, const std::string& title,
                     unsigned number) {
  const auto [date, time] = dateAndTime();
  return Attributes(source.identity)
      .text("SOPClassUID", sopClassUid)
      .text("SOPInstanceUID", newUid())
      .text("InstanceCreationDate", date)
      .text("InstanceCreationTime", time)
      .number("InstanceNumber", 1)
      .text("ContentQualification", "RESEARCH")
      .text("Modality", modality)
      .text("SeriesInstanceUID", newUid())
      .number("SeriesNumber", firstSeriesNumber + number)
      .text("SeriesDate", date)
      .text("SeriesTime", time)
      .text("SeriesDescription", "RESEARCH ONLY: proxmc " + title)
      .text("Manufacturer", "The proxmc project")
      .text("ManufacturerModelName", "proxmc")
      .text("DeviceSerialNumber", "0")
      .text("SoftwareVersions", version());
}

} // namespace dicom
} // namespace proxmc::internal

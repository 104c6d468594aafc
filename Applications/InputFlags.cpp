#include "InputFlags.h"

#include "proxmc/Guide.h"
#include "proxmc/Missing.h"
#include "proxmc/Options.h"
#include "proxmc/Parallel.h"
#include "proxmc/Require.h"
#include "proxmc/Text.h"

namespace proxmc::cli {

using namespace internal;

namespace {

/// Beyond the blur's reach, so that the prior and the noise estimate have some tissue around the mask.
constexpr double extraCropVoxels = 4;

std::optional<Point> spacingOf(const Arguments& arguments, const std::string& flag) {
  const std::vector<double> lengths = arguments.lengthsMm(flag);
  if (lengths.empty()) {
    return std::nullopt;
  }
  if (std::ranges::find(lengths, 0) != lengths.end()) {
    throw InputError(flag, "a voxel size must be positive, but is 0");
  }
  return perAxis([&](std::size_t axis) {
    return lengths.size() == 1 ? lengths[0] : axis < lengths.size() ? lengths[axis] : 0;
  });
}

ReadRequest requestOf(const Arguments& arguments, std::optional<std::size_t> frame) {
  ReadRequest request;
  request.series = arguments.text("series");
  if (wantsAllFrames(arguments) && !frame) {
    throw InputError("frame", "only deconvolve and regions do all frames; give one's number, from 0");
  }
  request.frame = wantsAllFrames(arguments) ? frame : arguments.count("frame");
  request.channel = arguments.count("channel");
  request.spacingMm = spacingOf(arguments, "spacing");
  request.unit = arguments.text("unit");
  request.suv = arguments.has("suv") || arguments.has("suv-kind");
  constexpr std::array<std::string_view, 3> kinds{"bw", "lbm", "james"};
  request.suvKind = static_cast<SuvKind>(indexOfName("suv-kind", kinds, arguments.text("suv-kind").value_or("bw")));
  request.suvOverrides = {arguments.number("patient-weight"), arguments.number("dose"),
                          arguments.number("half-life"),      arguments.text("injection-time"),
                          arguments.text("scan-time"),        arguments.number("patient-height")};
  if (const std::optional<std::string> sex = arguments.text("patient-sex")) {
    constexpr std::array<std::string_view, 4> sexes{"m", "f", "male", "female"};
    request.suvOverrides.sex = static_cast<Sex>(indexOfName("patient-sex", sexes, lowerCase(*sex)) % 2);
  }
  for (const Flag& flag : suvFlags().flags) {
    if (arguments.has(flag.name) && !request.suv) {
      throw InputError(flag.name, "it has an effect only with --suv; add that, or leave it out");
    }
  }
  return request;
}

} // namespace

FlagGroup inputFlags() {
  return {
      "Input",
      {{"INPUT", "", "An image file (NIfTI, DICOM, NRRD, MetaImage, MGH, TIFF, PNG) or a folder of DICOM files", true},
       {"series", "N", "Which series, by its number or UID"},
       {"frame", "N", "Which time frame or echo, from 0; deconvolve and regions also take all"},
       {"channel", "N", "Which channel or colour, from 0"},
       {"spacing", "AxBxC", "The voxel size in mm (or um), where the file lacks it"},
       {"unit", "NAME", "SUV, HU or Bq/mL: what the file holds, where it does not say so itself"},
       {"nan", "", "Fill NaN voxels for the computation; they are NaN in the results"},
       {"crop", "FILE", "Keep to the box around this mask, with a margin for the blur"}}};
}

FlagGroup suvFlags() {
  return {"SUV",
          {{"suv", "", "Convert a PET, from DICOM or with a BIDS sidecar, to body-weight SUV"},
           {"suv-kind", "NAME", "Instead, bw, lbm (lean body mass) or james (lean body mass as in PERCIST)"},
           {"patient-weight", "KG", "Supply or correct the patient's weight"},
           {"patient-height", "CM", "Supply or correct the patient's height"},
           {"patient-sex", "M|F", "Supply or correct the patient's sex"},
           {"dose", "MBQ", "Supply or correct the injected activity"},
           {"half-life", "SECONDS", "Supply or correct the half-life"},
           {"injection-time", "TIME", "Supply or correct it, as 09:30 or 2025-01-31T09:30:00"},
           {"scan-time", "TIME", "Supply or correct the time to which the values are decay-corrected"}}};
}

Scan readAuxiliary(const Arguments& arguments, const std::string& flag, bool labels) {
  ReadRequest request;
  request.spacingOptional = request.companion = true;
  request.labels = labels;
  request.modality = flag == "ct" ? "CT" : "";
  request.spacingMm = spacingOf(arguments, flag + "-spacing");
  const Path path = arguments.text(flag).value_or("");
  try {
    Scan scan = readScan(path, request);
    scan.sources.push_back(path);
    return scan;
  } catch (const InputError& error) {
    throw InputError(flag, error.what());
  }
}

namespace {

/// Whether the input's voxel size or place was assumed or corrected, so that a file drawn on it cannot have it right.
bool sharesGeometry(const Arguments& arguments, const Input& input) {
  return input.scan.spacingAssumed || input.scan.placeAssumed || arguments.has("spacing");
}

RoiRequest roiRequestOf(const Arguments& arguments, const Input& input) {
  const Scan& scan = input.scan;
  RoiRequest request{scan.placement,
                     input.whole,
                     scan.frameOfReference,
                     sharesGeometry(arguments, input),
                     arguments.lengthMm("radius"),
                     {}};
  request.slices = scan.slices;
  return request;
}

void addTo(Scan& scan, const std::vector<Path>& sources, const std::vector<std::string>& warnings) {
  scan.sources.insert(scan.sources.end(), sources.begin(), sources.end());
  scan.info.warnings.insert(scan.info.warnings.end(), warnings.begin(), warnings.end());
}

Scan readCompanion(const Arguments& arguments, const std::string& flag, Input& input, bool mask) {
  Scan companion = readAuxiliary(arguments, flag, mask);
  if (mask) {
    std::ranges::replace_if(
        companion.values, [](float value) { return std::isnan(value); }, 0);
  }
  placeBeside(companion, input.whole, sharesGeometry(arguments, input), flag);
  addTo(input.scan, {}, warningsOfPlace(companion, "--" + flag));
  input.scan.sources.insert(input.scan.sources.end(), companion.sources.begin(), companion.sources.end());
  return companion;
}

/// An image, or else all the regions of a file that `--roi` takes.
Scan readCropMask(const Arguments& arguments, Input& input) try {
  return readCompanion(arguments, "crop", input, true);
} catch (const InputError&) {
  Scan mask;
  mask.placement = input.scan.placement;
  mask.values.resize(input.scan.values.size());
  for (const Roi& region : readRegions(arguments, "crop", input)) {
    for (const std::size_t voxel : region.voxels) {
      mask.values[voxel] = 1;
    }
  }
  return mask;
}

} // namespace

Volume readOnGrid(const Arguments& arguments, const std::string& flag, Input& input, float outside) {
  const Scan companion = readCompanion(arguments, flag, input, outside == 0);
  return {input.scan.placement.grid, resampleNearest(companion.values, companion.placement, companion.info.dimension,
                                                     input.scan.placement, outside)};
}

std::vector<Roi> readRegions(const Arguments& arguments, const std::string& flag, Input& input) {
  RoiRequest request = roiRequestOf(arguments, input);
  const bool organs = flag == "exclude" || flag == "liver";
  request.purpose = flag == "roi" ? RoiRequest::Lesions : organs ? RoiRequest::Organs : RoiRequest::Anything;
  request.mayBeEmpty = flag == "roi" && arguments.has("split");
  request.radiusMm = flag == "liver" ? liverRadiusMm : request.radiusMm;
  // They also choose what to crop to, if that is in the same file.
  const std::string labels =
      !organs && arguments.text(flag) == arguments.text("roi") ? arguments.text("labels").value_or("") : "";
  for (const std::string_view choice : split(labels, ",")) {
    request.chosen.emplace_back(choice);
  }
  try {
    RoiFile file = readRois(arguments.text(flag).value_or(""), request);
    addTo(input.scan, file.sources, file.warnings);
    return std::move(file.rois);
  } catch (const InputError& error) {
    throw InputError(flag, error.what());
  }
}

Atlas readAtlas(const Arguments& arguments, Input& input) {
  RoiRequest request = roiRequestOf(arguments, input);
  request.purpose = RoiRequest::LesionsAndOrgans;
  const char* flag = "roi";
  try {
    AtlasFile file = internal::readAtlas(arguments.text(flag).value_or(""), request);
    flag = "names";
    if (const std::optional<std::string> table = arguments.text(flag)) {
      nameRegions(*table, file);
    }
    addTo(input.scan, file.sources, file.warnings);
    return std::move(file.atlas);
  } catch (const InputError& error) {
    throw InputError(flag, error.what());
  }
}

Volume readGuide(const Arguments& arguments, Input& input, unsigned threads) {
  Scan guide = readCompanion(arguments, "guide", input, false);
  Scan& scan = input.scan;
  if (!guide.frameOfReference.empty() && !scan.frameOfReference.empty() &&
      guide.frameOfReference != scan.frameOfReference) {
    scan.info.warnings.emplace_back(
        "the guide is in another frame of reference than the scan; check that it is registered to it");
  }
  markMissing(guide.values, guide.info.padding);
  Volume laid;
  withThreads(threads, [&] { laid = layGuide(guide.values, guide.placement, guide.info.dimension, scan.placement); });
  return laid;
}

Input readInput(const Arguments& arguments, double bytesPerVoxel, const std::function<Point(const Scan&)>& reachMm,
                std::optional<std::size_t> frame) {
  const Path path = arguments.text("INPUT").value_or("");
  ReadRequest request = requestOf(arguments, frame);
  request.bytesPerVoxel = arguments.has("crop") ? request.bytesPerVoxel : bytesPerVoxel;
  Input input{readScan(path, request), {}};
  Scan& scan = input.scan;
  input.whole = scan.placement;
  scan.sources.push_back(path);
  if (arguments.lengthsMm("spacing").size() == 2 && scan.placement.grid.size[2] > 1) {
    throw InputError("spacing", "the image has three axes; give one size, or three");
  }
  if (arguments.has("crop")) {
    Point margin = reachMm(scan);
    for (std::size_t axis = 0; axis < 3; ++axis) {
      margin[axis] += extraCropVoxels * scan.placement.grid.spacingMm[axis];
    }
    cropToMask(scan, readCropMask(arguments, input), margin);
  }
  if (!arguments.has("nan") && !wantsAllFrames(arguments)) {
    requireFinite(scan);
  }
  return input;
}

} // namespace proxmc::cli

#include "DicomResults.h"

#include "proxmc/OutputFile.h"
#include "proxmc/Text.h"

namespace proxmc::cli {

using namespace internal;

namespace {

constexpr std::array mapNames{"mean.dcm", "map.dcm", "interval_width.dcm"};
constexpr const char* segmentationName = "seg.dcm";
constexpr const char* structureSetName = "rtstruct.dcm";

} // namespace

DicomResults::DicomResults(const Arguments& arguments, const Input& input) {
  if (!arguments.has("dicom")) {
    return;
  }
  m_export.emplace(input.scan, input.whole);
  if (arguments.has("spacing")) {
    throw InputError("dicom", "with --spacing the results would not lie on the source's images; leave out one of them");
  }
}

FolderClaim DicomResults::addedTo(FolderClaim claim) const {
  if (m_export && claim.summary == lesionSummaryName) {
    claim.files.insert(claim.files.end(), {segmentationName, structureSetName});
  } else if (m_export) {
    claim.files.insert(claim.files.end(), mapNames.begin(), mapNames.end());
  }
  return claim;
}

void DicomResults::stage(const ResultFolder& folder, const ImageResults& results, const Options& options) const {
  if (!m_export) {
    return;
  }
  const Summary& summary = results.summary;
  const double resolution = options.output.resolutionMm;
  const std::string derivation = text(
      "Bayesian deconvolution, for research use. Blur: ", describeBlur(summary.blur, options.model, 3),
      ". Prior: ", summary.prior, summary.positive ? ", positive" : "", summary.guided ? ", guided" : "", ", weight ",
      rounded(summary.weight), '.', resolution > 0 ? text(" Shown at a FWHM of ", resolution, " mm.") : "");
  const std::array titles{text("posterior mean"), text("MAP"),
                          text(rounded(100 * options.output.level), "% interval width")};
  constexpr std::array labels{"MEAN", "MAP", "INTERVAL_WIDTH"};
  const std::array images{results.mean, results.map, results.intervalWidth};
  for (unsigned n = 0; n < images.size(); ++n) {
    writeChecked(folder.staged(mapNames[n]),
                 m_export->parametricMap(images[n], {titles[n] + (summary.converged ? "" : " (not converged)"),
                                                     labels[n], derivation, summary.warnings, n}));
  }
}

void DicomResults::stage(const ResultFolder& folder, const LesionResult& result, const Size& size) const {
  if (!m_export) {
    return;
  }
  std::vector<Segment> segments = lesionSegments(result, size);
  if (segments.empty()) {
    // Neither object may list none.
    segments.push_back({"No lesion found", "For research use."});
  }
  writeChecked(folder.staged(segmentationName), m_export->segmentation(segments));
  writeChecked(folder.staged(structureSetName), m_export->structureSet(segments));
}

} // namespace proxmc::cli

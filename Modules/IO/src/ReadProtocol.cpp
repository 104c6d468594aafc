#include "ReadProtocol.h"

#include <cmath>
#include <regex>

#include "Dicom/Frames.h"
#include "Dicom/Tags.h"
#include "proxmc/Spectra.h"
#include "proxmc/Text.h"

namespace proxmc::internal {

namespace {

/// No clinical filter or slice is wider, in mm.
constexpr double widest = 25;

/// The groups of the first match in a header's words, in lower case and with a decimal point. Empty if there is none.
std::vector<std::string> match(const std::string& words, const char* pattern) {
  // No name of a method is longer, and the matcher's depth grows with the length.
  const std::string plain = replaced(lowerCase(words.substr(0, 200)), "_", " ");
  std::smatch groups;
  std::regex_search(plain, groups, std::regex(pattern));
  return {groups.begin(), groups.end()};
}

bool mentions(const std::string& words, const char* pattern) {
  return !match(words, pattern).empty();
}

template <class Read>
std::optional<double> numberUpTo(double most, const Read& read) try {
  const std::optional<double> value = read();
  return value >= 0.0 && value <= most ? value : std::nullopt;
} catch (const InputError&) {
  return std::nullopt;
}

/// By the makers' names for their methods.
Reconstruction reconstructionOf(const std::string& method) {
  if (mentions(method, R"(q\.?\s?clear|\bq[cx]|bsrem|penali[sz]ed|regulari[sz]ed|hyper|\bmap\b)")) {
    return Reconstruction::Penalised;
  }
  if (mentions(
          method,
          R"(psf|point.spread|true\s?x|sharp\s?ir|\bvp(hd|fx)\W?s\b|\bu?hd\b|ultra\W?hd|resolution.(model|recover))") &&
      !mentions(method, R"(\b(no|non|without)\W?(psf|resolution))")) {
    return Reconstruction::Modelled;
  }
  // Philips's names do not say whether the resolution is modelled.
  return mentions(method, R"(os-?em|ml-?em|ordered.subset|\b[23]d\W?ir\b|\bvp(hd|fx)|fbp|back\W?proj|3drp)")
             ? Reconstruction::Plain
             : Reconstruction::Unknown;
}

void readEmission(const std::string& method, const std::string& kernel, Protocol& protocol) {
  protocol.reconstruction = reconstructionOf(method);
  if (const auto counts = match(method, R"((\d{1,3})\s?i\s?(\d{1,3})\s?s)"); !counts.empty()) {
    protocol.updates = parseNumber(counts[1]).value_or(0) * parseNumber(counts[2]).value_or(0);
  }
  // Such as "XYZ Gauss5.50", "XYZG=7.00" and "Gauss,0.00mm".
  if (const auto width = match(kernel, R"((gauss[a-z]*|xyz?\s?g)\W*(\d+([.,]\d+)?))"); !width.empty()) {
    protocol.filterMm = numberUpTo(widest, [&] { return parseNumber(replaced(width[2], ",", ".")); });
    protocol.axialFilterMm = mentions(kernel, "xyz") || protocol.filterMm == 0.0 ? protocol.filterMm : std::nullopt;
  } else if (mentions(kernel, R"(all\W?pass|^none$)")) {
    protocol.filterMm = protocol.axialFilterMm = 0;
  }
}

/// The FWHM of a Gaussian is 0.44 over the frequency that it halves. That is about 0.33 cycles for each mm under a soft
/// kernel, 0.4 under a standard one, and 0.7 for bone or lung.
std::optional<double> fwhmOfKernel(const std::string& kernel) {
  // Siemens numbers its kernels by their sharpness, as in B30f and Br59.
  if (const auto number = match(kernel, R"(^[bhijqu][a-z]?(\d\d))"); !number.empty()) {
    return 0.44 / std::max(0.4 + 0.008 * (parseNumber(number[1]).value_or(0) - 35), 0.25);
  }
  return mentions(kernel, R"(bone|lung|edge|sharp|^y[a-d]|^fc(3[01]|5\d|8\d))") ? std::optional(0.63)
         : mentions(kernel, "soft|smooth")                                      ? std::optional(1.33)
         : mentions(kernel, "standard")                                         ? std::optional(1.1)
                                                                                : std::nullopt;
}

/// GE keeps its filters in private attributes. Along the axis it has three taps: 1, a ratio, and 1.
void readGeFilters(const dicom::DataSet& data, double sliceMm, Protocol& protocol) {
  const auto read = [&](const dicom::Tag& tag) {
    return numberUpTo(widest, [&] { return data.number(data.privateTag(tag, "GEMS_PETD_01")); });
  };
  if (const std::optional<double> filtered = read(dicom::tags::gePostFilter)) {
    protocol.filterMm = *filtered == 0 ? 0 : read(dicom::tags::gePostFilterWidth);
  }
  const std::optional<double> axial = read(dicom::tags::geAxialFilter);
  if (const std::optional<double> ratio = read(dicom::tags::geAxialFilterRatio); axial == 0.0) {
    protocol.axialFilterMm = 0;
  } else if (axial && ratio > 0.0 && sliceMm > 0) {
    protocol.axialFilterMm = fwhmPerSd * sliceMm * std::sqrt(2 / (2 + ratio.value_or(0)));
  }
}

/// The matrix has the frequency's rows and columns and then the phase's, of which two are zero.
std::optional<double> acquiredVoxelMm(const dicom::DataSet& data) {
  const std::vector<double> matrix = data.numbers(dicom::tags::acquisitionMatrix);
  const std::vector<double> pixel = data.numbers(dicom::tags::pixelSpacing);
  if (matrix.size() != 4 || pixel.size() != 2) {
    return std::nullopt;
  }
  const double area =
      pixel[0] * pixel[1] * data.number(dicom::tags::rows).value_or(0) * data.number(dicom::tags::columns).value_or(0);
  return std::sqrt(area / ((matrix[0] + matrix[1]) * (matrix[2] + matrix[3])));
}

} // namespace

Protocol protocolOf(const dicom::DataSet& data) {
  namespace tags = dicom::tags;
  const dicom::DataSet classic = dicom::classicAttributes(data)[0];
  const std::string modality = classic.text(tags::modality);
  Protocol protocol{"", printable(classic.text(tags::modelName))};
  const dicom::DataSet measures = data.item(tags::sharedGroups).item(tags::pixelMeasures);
  const std::optional<double> thickness = numberUpTo(
      widest, [&] { return (measures.has(tags::sliceThickness) ? measures : classic).number(tags::sliceThickness); });
  if (modality == "PT" || modality == "NM") {
    readEmission(classic.text(tags::reconstructionMethod), classic.text(tags::convolutionKernel), protocol);
    if (mentions(classic.text(tags::manufacturer), "^ge")) {
      readGeFilters(classic, thickness.value_or(0), protocol);
    }
    return protocol;
  }
  protocol.sliceThicknessMm = thickness;
  protocol.inPlaneMm = modality == "CT" ? fwhmOfKernel(classic.text(tags::convolutionKernel))
                                        : numberUpTo(widest, [&] { return acquiredVoxelMm(classic); });
  return protocol;
}

Protocol protocolOf(const Sidecar& sidecar, const std::string& modality) {
  const auto length = [&](const char* key) { return numberUpTo(widest, [&] { return sidecar.number(key); }); };
  Protocol protocol{"", printable(sidecar.text("ManufacturersModelName"))};
  if (modality == "CT" || modality == "MR") {
    protocol.sliceThicknessMm = length("SliceThickness");
    protocol.inPlaneMm = modality == "CT" ? fwhmOfKernel(sidecar.text("ConvolutionKernel")) : std::nullopt;
    return protocol;
  }
  // BIDS has names of its own, and dcm2niix keeps DICOM's.
  readEmission(sidecar.text("ReconMethodName") + " " + sidecar.text("ReconstructionMethod"),
               sidecar.text("ConvolutionKernel"), protocol);
  const std::string filter = sidecar.text("ReconFilterType");
  if (mentions(filter, R"(all\W?pass|^none$)")) {
    protocol.filterMm = protocol.axialFilterMm = 0;
  } else if (const std::optional<double> size = length("ReconFilterSize"); size && mentions(filter, "gauss")) {
    protocol.filterMm = size;
  }
  return protocol;
}

} // namespace proxmc::internal

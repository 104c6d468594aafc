// What each filter of proxmc.itk computes. Its images come back in the order of the C++ filter's outputs.
#include "Bindings.h"
#include "proxmc/Error.h"
#include "proxmc/LesionReport.h"
#include "proxmc/LowRank.h"
#include "proxmc/Parallel.h"
#include "proxmc/RegionReport.h"
#include "proxmc/Regions.h"
#include "proxmc/ScannerReport.h"
#include "proxmc/Stack.h"
#include "proxmc/SummaryJson.h"

namespace proxmc::python {

namespace {

Observer everyStep(const py::function& observer) {
  return [&observer](const Progress& now) {
    return callBack([&] {
      return observer(static_cast<int>(now.phase), now.steps, now.fraction, now.secondsLeft, now.ess).cast<bool>();
    });
  };
}

/// A filter takes its kernel voxel for voxel, so that is not among the pictures that are prepared.
Options filterOptions(const Picture& scan, const Flags& flags, const py::dict& pictures, Job job) {
  std::vector<std::string> ofNoKernel;
  Options options = optionsFor(scan, Arguments(flags), pictures, job, ofNoKernel);
  if (pictures.contains("kernel")) {
    options.model.kernel = Picture(pictures["kernel"]).volume();
  }
  return options;
}

template <class... Fields>
py::list listOf(Fields&&... fields) {
  py::list list;
  (list.append(std::forward<Fields>(fields)), ...);
  return list;
}

template <class Work>
auto withoutGil(const Work& work) {
  const py::gil_scoped_release released;
  return work();
}

py::tuple posterior(bool lowRank, const py::object& image, const Flags& flags, const py::dict& pictures,
                    const py::function& observer) {
  const Picture scan(image);
  const Options options = filterOptions(scan, flags, pictures, lowRank ? Job::LowRank : Job::Deconvolve);
  Result result = withoutGil([&] {
    return (lowRank ? denoiseLowRank : deconvolve)(scan.volume(), options, everyStep(observer), nullptr, {});
  });
  py::list images =
      listOf(std::move(result.mean), std::move(result.map), std::move(result.sd), std::move(result.intervalWidth),
             py::none(), std::move(result.noiseSd), std::move(result.residual));
  for (auto* more : {&result.quantiles, &result.replicas}) {
    for (Field& values : *more) {
      images.append(std::move(values));
    }
  }
  return py::make_tuple(summaryJson(result.summary, options, describe(scan), {}), images,
                        std::const_pointer_cast<Sketch>(result.sketch));
}

/// What a run would assume, in the form of its summary, and its bytes and seconds.
py::tuple forecastOf(bool lowRank, const py::object& image, const Flags& flags, const py::dict& pictures) {
  const Picture scan(image);
  const Options options = filterOptions(scan, flags, pictures, lowRank ? Job::LowRank : Job::Deconvolve);
  const Forecast result = withoutGil([&] { return (lowRank ? forecastLowRank : forecast)(scan.volume(), options); });
  Summary assumed;
  assumed.noise = result.noise;
  assumed.blur = result.blur;
  assumed.warnings = result.warnings;
  assumed.prior = result.prior;
  assumed.positive = result.positive;
  return py::make_tuple(summaryJson(assumed, options, describe(scan), {}), result.bytes, result.seconds);
}

py::tuple lesions(const py::object& image, const Flags& flags, const py::dict& pictures, const py::function& observer) {
  const Picture scan(image);
  const LesionInputs inputs{
      filterOptions(scan, flags, pictures, Job::Lesions), describe(scan), "", scan.placement, {}, {}};
  auto rois = pictures.contains("roi") ? std::optional(roisOn(scan, pictures["roi"])) : std::nullopt;
  const LesionResult result = withoutGil([&] {
    return measureLesions(scan.placement, scan.values, std::move(rois), inputs.options, everyStep(observer));
  });
  py::list images;
  for (const auto& entry : lesionImages(inputs.options.lesions)) {
    images.append(paint(result, scan.placement.grid.size, entry.second));
  }
  return py::make_tuple(lesionsJson(result.summary, inputs, {}), images);
}

Atlas atlasOn(const Picture& scan, const py::dict& pictures, const py::list& fractions) {
  const Picture first(fractions.empty() ? py::object(pictures["roi"]) : py::object(fractions[0]));
  const auto forEach = [&](const TakeVolume& take) {
    for (const py::handle own : fractions) {
      take(Picture(own).values);
    }
  };
  return fractions.empty() ? atlasOfImage(first.values, first.placement, first.dimension, scan.placement)
                           : atlasOfFractions(forEach, first.placement, first.dimension, scan.placement);
}

py::tuple regions(const py::object& image, const Flags& flags, const py::dict& pictures, const py::list& fractions,
                  const std::vector<std::uint32_t>& reference, const py::function& observer) {
  const Picture scan(image);
  Options options = filterOptions(scan, flags, pictures, Job::Regions);
  options.regions.reference = reference;
  const Atlas atlas = atlasOn(scan, pictures, fractions);
  RegionResult result = withoutGil([&] { return measureRegions(scan.volume(), atlas, options, everyStep(observer)); });
  const RegionInputs inputs{options, atlas, describe(scan), ""};
  const FrameRecord record =
      regionRecord(result.summary, {scan.values, result.corrected, result.unexplained, {}}, inputs, "");
  return py::make_tuple(regionsJson({record}, inputs, {}),
                        listOf(std::move(result.corrected), std::move(result.unexplained)));
}

py::tuple calibrate(const py::object& image, const py::object& given, const std::vector<double>& diameters,
                    unsigned threads) {
  const Picture scan(image);
  Field labels = given.is_none() ? Field() : onGridOf(scan, given, 0).values;
  ScannerCalibration calibration;
  withoutGil([&] {
    withThreads(threads, [&] { calibration = calibrateScanner(scan.placement, scan.values, {}, labels, diameters); });
  });
  return py::make_tuple(scannerJson(calibration), py::bytes(scannerHtml(calibration)), std::move(labels));
}

/// From the sketch, or else from whole images one after another. It also gives the count of overflowed voxels.
py::tuple credibility(const Sketch* sketch, const py::object& samples, std::size_t voxels, double level,
                      double threshold, unsigned threads) {
  validateLevel(level);
  Field values = sketch != nullptr ? Field() : fieldOf(samples);
  Interval interval;
  Field exceedance;
  withoutGil([&] {
    withThreads(threads, [&] {
      const auto stack = sketch != nullptr ? nullptr : std::make_unique<Stack>(std::move(values), voxels);
      const Marginals& marginals = stack ? static_cast<const Marginals&>(*stack) : *sketch;
      interval = centralInterval(marginals, level);
      exceedance = marginals.exceedance(threshold);
    });
  });
  return py::make_tuple(
      listOf(std::move(interval.lower), std::move(interval.upper), std::move(interval.width), std::move(exceedance)),
      interval.overflowed);
}

} // namespace

void bindFilters(py::module_& module) {
  py::register_local_exception<Cancelled>(module, "Cancelled");
  module.def("filter_posterior", posterior);
  module.def("filter_forecast", forecastOf);
  module.def("filter_lesions", lesions);
  module.def("filter_regions", regions);
  module.def("filter_calibrate", calibrate);
  module.def("filter_credibility", credibility);
}

} // namespace proxmc::python

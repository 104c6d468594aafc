// Each job returns the files that the command line would write: its summary, its images, and the rest as bytes.
#include <chrono>

#include "Bindings.h"
#include "proxmc/ByteReader.h"
#include "proxmc/Decoding.h"
#include "proxmc/ImageFolder.h"
#include "proxmc/LesionFolder.h"
#include "proxmc/LowRank.h"
#include "proxmc/Overview.h"
#include "proxmc/Parallel.h"
#include "proxmc/ParseOptions.h"
#include "proxmc/ScannerFile.h"
#include "proxmc/TileFolder.h"

namespace proxmc::python {

namespace {

/// Calls `progress(fraction)` some twenty times a second.
Observer observerFor(const py::function& progress) {
  using Clock = std::chrono::steady_clock;
  return [&progress, last = Clock::now()](const Progress& now) mutable {
    if (Clock::now() - last > std::chrono::milliseconds(40)) {
      callBack([&] { progress(now.fraction); });
      last = Clock::now();
    }
    return true;
  };
}

/// None if it needs tiles, which the program does.
py::object sampleImage(bool lowRank, const py::object& image, const Flags& flags, const py::dict& pictures,
                       const py::function& progress, const py::object& callback) {
  const Picture scan(image);
  std::vector<std::string> warnings;
  const Options options =
      optionsFor(scan, Arguments(flags), pictures, lowRank ? Job::LowRank : Job::Deconvolve, warnings);
  const std::vector<std::string> files = imageFileNames(options, false);
  if (!lowRank && callback.is_none() && !fitsInMemory(scan.values.size(), options)) {
    return py::none();
  }
  SampleObserver onSample;
  if (!callback.is_none()) {
    onSample = [&](Field sample) {
      const py::gil_scoped_acquire gil;
      callback(std::move(sample));
    };
  }
  Result result;
  std::string overview;
  {
    const py::gil_scoped_release released;
    result = (lowRank ? denoiseLowRank : deconvolve)(scan.volume(), options, observerFor(progress), nullptr, onSample);
    result.summary.warnings.insert(result.summary.warnings.begin(), warnings.begin(), warnings.end());
    overview = overviewPng(
        {scan.placement.grid, scan.values, result.map, result.mean, result.intervalWidth, options.output.level, ""},
        result.summary);
  }
  py::dict images;
  for (const auto& [name, values] : namedImages(viewsOf(result), options)) {
    images[name.c_str()] = Field(values.begin(), values.end());
  }
  return py::make_tuple(summaryJson(result.summary, options, describe(scan), files), images,
                        py::dict(py::arg(overviewName) = py::bytes(overview)),
                        std::const_pointer_cast<Sketch>(result.sketch), result.traces, result.tracedVoxels);
}

py::tuple lesions(const py::object& image, const Flags& flags, const py::dict& pictures, const py::function& progress) {
  const Picture scan(image);
  const Arguments arguments(flags);
  std::vector<std::string> warnings;
  const std::optional<Picture> ct = pictures.contains("ct") ? std::optional(Picture(pictures["ct"])) : std::nullopt;
  const LesionInputs inputs{optionsFor(scan, arguments, pictures, Job::Lesions, warnings),
                            describe(scan),
                            titleOf(arguments),
                            scan.placement,
                            ct ? ct->placement : Placement(),
                            ct ? ConstValues(ct->values) : ConstValues()};
  auto rois = pictures.contains("roi") ? std::optional(roisOn(scan, pictures["roi"])) : std::nullopt;
  LesionResult result;
  {
    const py::gil_scoped_release released;
    result = measureLesions(scan.placement, scan.values, std::move(rois), inputs.options, observerFor(progress));
  }
  for (std::string& warning : ctWarnings(result.summary, inputs)) {
    warnings.push_back(std::move(warning));
  }
  result.summary.warnings.insert(result.summary.warnings.begin(), warnings.begin(), warnings.end());
  py::dict images;
  for (const auto& [name, kind] : lesionImages(inputs.options.lesions)) {
    images[name.c_str()] = paint(result, scan.placement.grid.size, kind);
  }
  return py::make_tuple(
      lesionsJson(result.summary, inputs, lesionClaim(inputs.options.lesions, {}, false).files), images,
      py::dict(py::arg(lesionTableName) = py::bytes(lesionsCsv(result.summary, inputs)),
               py::arg(projectionName) = py::bytes(projectionPng(result.projection)),
               py::arg(slicerSegmentationName) =
                   py::bytes(slicerSegmentation(lesionSegments(result, scan.placement.grid.size), scan.placement)),
               py::arg(reportName) = py::bytes(lesionsHtml(result, inputs))));
}

/// Each side is its lesions.json and its projection.
py::tuple compare(const std::array<std::string, 2>& before, const std::array<std::string, 2>& after,
                  const Flags& flags) {
  const StoredLesions first{parseLesions(before[0]), titleInLesions(before[0]), before[1]};
  const StoredLesions second{parseLesions(after[0]), titleInLesions(after[0]), after[1]};
  const Comparison comparison = compareLesions(first.summary, second.summary, parseComparisonOptions(Arguments(flags)));
  return py::make_tuple(
      comparisonJson(comparison, {reportName}),
      py::dict(py::arg(reportName) = py::bytes(comparisonHtml(comparison, first, second, titleOf(Arguments(flags))))));
}

std::string fitBlur(const py::object& image, const Flags& flags, const py::dict& pictures) {
  const Picture scan(image);
  const std::vector<double> diameters = diametersOf(Arguments(flags));
  const Field labels = pictures.contains("roi") ? onGridOf(scan, pictures["roi"], 0).values : Field();
  const py::gil_scoped_release released;
  return blurFitJson(fitSpheres(scan.volume(), labels, diameters), scan.dimension);
}

/// Each setting's flag, what Python must know of its form, and the commands that take it.
py::list settings() {
  using enum Setting::Form;
  const std::map<Setting::Form, const char*> forms{
      {Number, "number"}, {Length, "length"}, {Count, "count"},   {PositiveCount, "count"}, {PerAxis, "per axis"},
      {List, "list"},     {Name, "name"},     {Switch, "switch"}, {Choice, "choice"},       {Profile, "image"}};
  constexpr std::array commands{"deconvolve", "lowrank", "lesions", "regions"};
  py::list rows;
  for (const Setting& setting : settingTable()) {
    for (const Job job : setting.jobs) {
      rows.append(py::make_tuple(setting.flag, setting.isImage() ? "image" : forms.at(setting.form),
                                 commands.at(static_cast<std::size_t>(job)), setting.property,
                                 spelt(setting.valueIn({}), ",", "")));
    }
  }
  return rows;
}

} // namespace

void bindJobs(py::module_& module) {
  module.def("settings", settings);
  module.def("available_cores", availableCores);
  module.def("sample_image", sampleImage);
  module.def("run_tile", [](const std::string& tile, const std::string& finished) {
    const py::gil_scoped_release released;
    runStoredTile(tile, finished, {});
  });
  module.def("lesions", lesions);
  module.def("compare", compare);
  module.def("fit_psf", fitBlur);
  module.def("read_scanner", [](const std::string& path) {
    readScanner(path);
    return decodedText(readTextFile(path)).utf8;
  });
}

} // namespace proxmc::python

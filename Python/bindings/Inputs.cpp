// Images and settings, from Python's objects.
#include "Bindings.h"
#include "proxmc/Guide.h"
#include "proxmc/MeasuredKernel.h"
#include "proxmc/Parallel.h"
#include "proxmc/ParseOptions.h"
#include "proxmc/ScannerReport.h"

namespace proxmc::python {

Field fieldOf(const py::handle& buffer) {
  const py::buffer_info info = buffer.cast<py::buffer>().request();
  if (info.format != "f" || PyBuffer_IsContiguous(info.view(), 'C') == 0) {
    throw py::type_error("expected a contiguous array of float32");
  }
  const auto* first = static_cast<const float*>(info.ptr);
  return {first, first + info.size};
}

Placement placementOf(const py::handle& geometry) {
  return {{geometry.attr("size").cast<Size>(), geometry.attr("spacing").cast<Point>(),
           geometry.attr("axes").cast<std::array<Point, 3>>()},
          geometry.attr("origin").cast<Point>(),
          geometry.attr("space_code").cast<int>()};
}

py::tuple geometryOf(const Placement& placement, unsigned dimension) {
  const Grid& grid = placement.grid;
  return py::make_tuple(dimension, grid.size, grid.spacingMm, grid.direction, placement.originMm, placement.spaceCode);
}

Picture::Picture(const py::handle& picture)
    : placement(placementOf(picture.attr("geometry"))),
      dimension(picture.attr("geometry").attr("dimension").cast<unsigned>()),
      spacingAssumed(picture.attr("geometry").attr("spacing_assumed").cast<bool>()),
      frames(picture.attr("geometry").attr("frames").cast<std::size_t>()),
      values(fieldOf(picture.attr("values"))) {
  if (values.size() != placement.grid.voxels() * std::max<std::size_t>(frames, 1)) {
    throw py::value_error("the array does not have the size of its geometry");
  }
}

Volume onGridOf(const Picture& scan, const py::handle& other, float outside) {
  const Picture source(other);
  return {scan.placement.grid,
          resampleNearest(source.values, source.placement, source.dimension, scan.placement, outside)};
}

std::vector<Roi> roisOn(const Picture& scan, const py::handle& labels) {
  const Picture source(labels);
  return roisOfLabels(source.values, source.placement, source.dimension, scan.placement);
}

Options optionsFor(const Picture& scan, const Arguments& arguments, const py::dict& pictures, Job job,
                   std::vector<std::string>& warnings) {
  Options options = parseOptions(arguments, job);
  checkAxisCounts(arguments, scan.placement.grid, scan.dimension);
  if (const std::optional<std::string> profile = arguments.text("scanner")) {
    options.model.scanner = parseScanner(*profile);
  }
  if (pictures.contains("psf")) {
    const Picture kernel(pictures["psf"]);
    options.model.kernel =
        prepareKernel(kernel.volume(),
                      {arguments.number("psf-offset"), arguments.has("psf-centre"),
                       scan.spacingAssumed ? std::nullopt : std::optional(scan.placement.grid.spacingMm),
                       scan.dimension, !kernel.spacingAssumed},
                      warnings);
  }
  if (pictures.contains("guide")) {
    const Picture guide(pictures["guide"]);
    withThreads(options.threads, [&] {
      options.model.guide = layGuide(guide.values, guide.placement, guide.dimension, scan.placement);
    });
  }
  for (const Setting& setting : settingTable()) {
    if (setting.liesOnTheGrid() && pictures.contains(setting.flag)) {
      setting.imageIn(options) = onGridOf(scan, pictures[setting.flag.c_str()], setting.outside());
    } else if (setting.form == Setting::Form::Regions && pictures.contains(setting.flag)) {
      setting.regionsIn(options) = roisOn(scan, pictures[setting.flag.c_str()]);
    }
  }
  return options;
}

InputDescription describe(const Picture& scan) {
  return {scan.placement.grid, scan.dimension, "", ""};
}

} // namespace proxmc::python

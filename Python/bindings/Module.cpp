#include "Bindings.h"
#include "proxmc/Error.h"
#include "proxmc/Version.h"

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

} // namespace proxmc::python

PYBIND11_MODULE(_core, module) {
  using namespace proxmc::python;
  module.attr("version") = proxmc::version();
  py::register_local_exception_translator([](std::exception_ptr thrown) {
    try {
      std::rethrow_exception(std::move(thrown));
    } catch (const proxmc::InputError& error) {
      std::string keyword = error.setting() == "input" ? "image" : error.setting();
      std::replace(keyword.begin(), keyword.end(), '-', '_');
      const std::string message = (keyword.empty() ? "" : keyword + ": ") + error.what();
      PyErr_SetObject(PyExc_ValueError, py::bytes(message).attr("decode")("utf-8", "replace").ptr());
    }
  });
  py::class_<Field>(module, "Field", py::buffer_protocol()).def_buffer([](Field& values) {
    return py::buffer_info(values.data(), static_cast<py::ssize_t>(values.size()));
  });
  bindStored(module);
  bindJobs(module);
  bindChains(module);
}

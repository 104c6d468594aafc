#include "Bindings.h"
#include "proxmc/Error.h"
#include "proxmc/Version.h"

PYBIND11_MODULE(_core, module) {
  using namespace proxmc::python;
  module.attr("version") = proxmc::version();
  py::register_local_exception_translator([](std::exception_ptr thrown) {
    try {
      std::rethrow_exception(std::move(thrown));
    } catch (const proxmc::InputError& error) {
      std::string keyword = error.setting() == "input" ? "image" : error.setting();
      std::ranges::replace(keyword, '-', '_');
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
  bindFilters(module);
}

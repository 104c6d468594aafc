#pragma once

// Arrays cross by the buffer protocol alone, so the extension works with any version of NumPy.

#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include "proxmc/Arguments.h"
#include "proxmc/Description.h"

PYBIND11_MAKE_OPAQUE(proxmc::internal::Field);

namespace proxmc::python {

namespace py = pybind11;
using namespace internal;

/// A copy of a `Picture` of _images.py.
struct Picture {
  Placement placement;
  unsigned dimension = 3;
  bool spacingAssumed = false;
  /// Zero unless it has a fourth axis, which only files take.
  std::size_t frames = 0;
  Field values;

  explicit Picture(const py::handle& picture);
  [[nodiscard]] Volume volume() const { return {placement.grid, values}; }
};

/// Of a contiguous buffer of float32.
Field fieldOf(const py::handle& buffer);

/// From a `Geometry` of _images.py, and to the arguments of one.
Placement placementOf(const py::handle& geometry);
py::tuple geometryOf(const Placement& placement, unsigned dimension);

using Flags = std::map<std::string, std::string>;

/// Another picture, on the scan's grid.
Volume onGridOf(const Picture& scan, const py::handle& other, float outside);
std::vector<Roi> roisOn(const Picture& scan, const py::handle& labels);

/// `pictures` holds the images among the settings, by their flags.
Options optionsFor(const Picture& scan, const Arguments& arguments, const py::dict& pictures, Job job,
                   std::vector<std::string>& warnings);

InputDescription describe(const Picture& scan);

/// Takes the GIL for a call into Python, and lets Ctrl-C through first.
template <class Call>
auto callBack(const Call& call) {
  const py::gil_scoped_acquire gil;
  if (PyErr_CheckSignals() != 0) {
    throw py::error_already_set();
  }
  return call();
}

void bindFilters(py::module_& module);
void bindJobs(py::module_& module);
void bindChains(py::module_& module);
void bindStored(py::module_& module);

} // namespace proxmc::python

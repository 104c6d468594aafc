// A Markov chain on a model of Python functions. It holds the GIL throughout.
#include "Bindings.h"
#include "proxmc/Transitions.h"

namespace proxmc::python {

namespace {

Field copyOf(ConstValues x) {
  return {x.begin(), x.end()};
}

void copyInto(const py::object& buffer, Values result) {
  const Field values = fieldOf(buffer);
  if (values.size() != result.size()) {
    throw py::value_error("a gradient or a prox must have the shape of its argument");
  }
  std::ranges::copy(values, result.begin());
}

MarkovChain makeChain(const py::object& start, const py::dict& model, const std::string& sampler,
                      std::optional<double> stepSize, std::optional<double> smoothing, double lipschitz,
                      std::uint64_t seed) {
  Target target;
  target.smooth.lipschitz = lipschitz;
  if (model.contains("smooth")) {
    target.smooth.evaluate = [model](ConstValues x, Values gradient) {
      copyInto(model["gradient"](copyOf(x)), gradient);
      return model["smooth"](copyOf(x)).cast<double>();
    };
  }
  if (model.contains("prox")) {
    target.nonsmooth.value = [model](ConstValues x) { return model["nonsmooth"](copyOf(x)).cast<double>(); };
    target.nonsmooth.prox = [model](ConstValues x, double lambda, Values result) {
      copyInto(model["prox"](copyOf(x), lambda), result);
    };
  }
  return {target,
          fieldOf(start),
          {.method = methodNamed(sampler), .stepSize = stepSize, .seed = seed, .smoothing = smoothing}};
}

} // namespace

void bindChains(py::module_& module) {
  py::class_<MarkovChain>(module, "MarkovChain")
      .def(py::init(&makeChain))
      .def("step", &MarkovChain::step)
      .def("tune", &MarkovChain::tune)
      .def("state", [](const MarkovChain& chain) { return copyOf(chain.state()); })
      .def("energy", &MarkovChain::energy)
      .def("acceptance", &MarkovChain::acceptance)
      .def("step_size", &MarkovChain::stepSize);
  module.def("effective_sample_size", [](const std::vector<double>& series) { return effectiveSampleSize(series); });
}

} // namespace proxmc::python

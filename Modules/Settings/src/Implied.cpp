#include "proxmc/Implied.h"

namespace proxmc::internal {

PriorChoice priorChoiceOf(const Options& options) {
  const ModelOptions& model = options.model;
  // The paper's prior goes with its weight and its samplers, and suits a sharp, uniform object.
  const bool asInThePaper =
      (model.weight && !model.prior) || isClassic(options.chain.sampler) || options.lesions.edge == LesionEdge::Sharp;
  // The knock-out test's bound needs a log-concave posterior.
  const bool logConcave = asInThePaper || !options.output.knockOuts.empty();
  return {model.prior.value_or(asInThePaper ? "tv" : "anatomy"),
          logConcave ? model.positive.value_or(false) : model.positive};
}

ObservationModel scannerOf(const ModelOptions& options, const Grid& grid, const BlurSummary& blur) {
  return {options.blur     ? options.blur
          : options.kernel ? kernelBlur(*options.kernel, grid.spacingMm, grid.reversedAxes())
                           : shapedBlur(blur.shape),
          options.boundary,
          {},
          blur.errors,
          options.modality};
}

} // namespace proxmc::internal

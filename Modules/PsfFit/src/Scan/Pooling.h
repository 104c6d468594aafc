#pragma once

#include "Edges.h"
#include "Step.h"

namespace proxmc::internal {

struct WeightedStep {
  Step step;
  double axialFraction;
  double logFaintness;
  double weight;
};

/// What a scan's steps say together, relative to the first guess at the FWHM. Nothing if they are too few.
std::optional<EdgeWidth> poolSteps(const std::vector<WeightedStep>& inTissue, const std::vector<WeightedStep>& atAir);

} // namespace proxmc::internal

#pragma once

#include "Assumptions.h"

namespace proxmc::internal {

/// Noise that is a quarter off moves the intervals' widths by about a tenth.
inline constexpr double sizeTolerance = 1.25;

/// A posterior predictive check. Under the model, the whitened residual of a posterior sample is white noise, like
/// that of any replica. With many voxels any test would reject, so the size of each difference is judged.
///
/// `sample` and `mean` are in working units. Fills in the summary's check, adds its warnings, and returns the
/// whitened residual of the mean.
Field checkModel(const Assumptions& assumptions, ConstValues sample, ConstValues mean, Summary& summary);

/// The verdict on a check whose figures are filled in, from so many voxels.
void judgeModel(Summary& summary, double tissueVoxels, std::optional<double> edgeVoxels = {});

} // namespace proxmc::internal

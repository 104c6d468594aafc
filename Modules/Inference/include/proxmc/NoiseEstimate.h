#pragma once

#include "proxmc/Summary.h"
#include "proxmc/Tissue.h"

namespace proxmc::internal {

/// The noise's SD and correlation in the quietest tissue.
///
/// Second differences remove slopes. At lag k their variance is σ² (6 − 8ρ(k) + 2ρ(2k)), so two lags give σ and a
/// Gaussian ρ for each axis. Throws InputError when there is too little tissue, or no noise in it.
NoiseSummary estimateNoise(const Volume& observed, const QuietTissue& region);

} // namespace proxmc::internal

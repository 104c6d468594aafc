#pragma once

#include "Sample.h"
#include "proxmc/FindBlur.h"

namespace proxmc::internal {

/// The logarithm of the FWHM in mm within the slices and across them, and the overshoot, with the SD of each from how
/// far the blocks disagree.
struct TemplateFit {
  std::array<double, 3> estimates;
  std::array<double, 3> sds;
};

/// Finds the blur under which the templates best explain the scan, block by block, and allows for a shift between the
/// two. The templates are of the sample. Nothing if they explain too little of it.
std::optional<TemplateFit> fitTemplates(const Sample& sample, Templates templates, BlurShape start);

/// Powers of a guide's intensity, since the uptake may be any smooth function of it.
Templates templatesOfGuide(Field guide);

} // namespace proxmc::internal

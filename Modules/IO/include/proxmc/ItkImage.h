#pragma once

#include "itkImage.h"
#include "itkPosteriorSketch.h"
#include "proxmc/PosteriorFile.h"

namespace proxmc::internal {

itk::Image<float, 3>::Pointer toItkImage(const Placement& placement, ConstValues values);

/// The same without a copy. The values must outlive every use of the image.
itk::Image<float, 3>::Pointer asItkImage(const Placement& placement, Values values);

itk::PosteriorSketch<3>::Pointer toItkPosterior(const PosteriorFile& file);

inline ConstValues valuesOf(const itk::Image<float, 3>& image) {
  return {image.GetBufferPointer(), image.GetBufferedRegion().GetNumberOfPixels()};
}

} // namespace proxmc::internal

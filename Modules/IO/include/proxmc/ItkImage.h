#pragma once

#include "itkImage.h"
#include "itkPosteriorSketch.h"
#include "proxmc/PosteriorFile.h"

namespace proxmc::internal {

/// Gives an image or a posterior this size and place.
void place(itk::ImageBase<3>& image, const Placement& placement);

itk::Image<float, 3>::Pointer toItkImage(const Placement& placement, ConstValues values);

itk::PosteriorSketch<3>::Pointer toItkPosterior(const PosteriorFile& file);

inline ConstValues valuesOf(const itk::Image<float, 3>& image) {
  return {image.GetBufferPointer(), image.GetBufferedRegion().GetNumberOfPixels()};
}

} // namespace proxmc::internal

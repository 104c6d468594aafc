#pragma once

#include "itkImage.h"
#include "proxmc/Scan.h"

namespace proxmc::internal {

/// Gives an image or a posterior this size and place.
void place(itk::ImageBase<3>& image, const Placement& placement);
Placement placementOf(const itk::ImageBase<3>& image);

itk::Image<float, 3>::Pointer toItkImage(const Placement& placement, ConstValues values);

inline ConstValues valuesOf(const itk::Image<float, 3>& image) {
  return {image.GetBufferPointer(), image.GetBufferedRegion().GetNumberOfPixels()};
}

} // namespace proxmc::internal

#pragma once

#include "Samples.h"
#include "itkImage.h"
#include "itkProximalULADeconvolutionFilter.h"

namespace proxmc::internal::test {

using Image3 = itk::Image<float, 3>;
using FastFilter = itk::ProximalULADeconvolutionFilter<Image3>;

/// The noisy ball on a turned, anisotropic grid that does not start at index zero.
template <class TImage = Image3>
typename TImage::Pointer ballImage(const Size& size = {14, 12, 6}) {
  auto image = TImage::New();
  typename TImage::RegionType region;
  typename TImage::SpacingType spacing;
  typename TImage::PointType origin;
  for (unsigned axis = 0; axis < TImage::ImageDimension; ++axis) {
    region.SetIndex(axis, 4 - 3 * static_cast<long>(axis));
    region.SetSize(axis, size[axis]);
    spacing[axis] = 1 + 0.25 * axis;
    origin[axis] = 10.0 * axis - 7;
  }
  auto direction = image->GetDirection();
  direction(0, 0) = direction(1, 1) = -0.8;
  direction(0, 1) = -0.6;
  direction(1, 0) = 0.6;
  image->SetRegions(region);
  image->SetSpacing(spacing);
  image->SetOrigin(origin);
  image->SetDirection(direction);
  image->Allocate();
  const Volume ball = noisyBall(gridOf(*image).size);
  // Whole numbers that every pixel type holds.
  std::transform(ball.values.begin(), ball.values.end(), image->GetBufferPointer(),
                 [](float value) { return static_cast<typename TImage::PixelType>(std::round(value - 60)); });
  return image;
}

template <class TFilter = FastFilter>
typename TFilter::Pointer shortRun(const typename TFilter::InputImageType* image) {
  auto filter = TFilter::New();
  filter->SetInput(image);
  filter->SetFWHM(2);
  filter->SetNoiseStandardDeviation(3);
  filter->SetRegularizationWeight(0.1);
  filter->SetNumberOfIterations(40);
  return filter;
}

template <class TImage>
Field pixelsOf(const TImage* image) {
  return volumeOf(*image).values;
}

template <unsigned Dimension>
bool sameGrid(const itk::ImageBase<Dimension>* a, const itk::ImageBase<Dimension>* b) {
  return a->GetLargestPossibleRegion() == b->GetLargestPossibleRegion() &&
         a->GetBufferedRegion() == b->GetBufferedRegion() && a->GetOrigin() == b->GetOrigin() &&
         a->GetSpacing() == b->GetSpacing() && a->GetDirection() == b->GetDirection();
}

/// Counts a filter's runs for as long as it lives.
inline std::shared_ptr<int> countRuns(itk::ProcessObject* filter) {
  auto runs = std::make_shared<int>(0);
  filter->AddObserver(itk::StartEvent(), [runs](const itk::EventObject&) { ++*runs; });
  return runs;
}

} // namespace proxmc::internal::test

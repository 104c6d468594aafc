#pragma once

#include "itkCredibilityRegionFilter.h"
#include "proxmc/Error.h"
#include "proxmc/Stack.h"

namespace itk {

template <typename TInputImage, typename TOutputImage>
CredibilityRegionFilter<TInputImage, TOutputImage>::CredibilityRegionFilter() {
  this->SetMultiThreader(proxmc::internal::makeThreadLimit());
  this->SetNumberOfRequiredInputs(0);
  for (unsigned index = UpperIndex; index < OutputCount; ++index) {
    this->SetNthOutput(index, Self::MakeOutput(index));
  }
}

template <typename TInputImage, typename TOutputImage>
std::vector<const TInputImage*> CredibilityRegionFilter<TInputImage, TOutputImage>::GetSamples() const {
  std::vector<const InputImageType*> samples;
  for (unsigned i = 0; i < this->GetNumberOfIndexedInputs(); ++i) {
    if (const InputImageType* sample = this->GetInput(i)) {
      samples.push_back(sample);
    }
  }
  return samples;
}

template <typename TInputImage, typename TOutputImage>
void CredibilityRegionFilter<TInputImage, TOutputImage>::VerifyPreconditions() ITKv5_CONST {
  Superclass::VerifyPreconditions();
  proxmc::internal::withItkErrors(*this, [this] {
    if ((GetPosterior() != nullptr) + (GetSampleStack() != nullptr) + !GetSamples().empty() != 1) {
      throw proxmc::InputError("input", "set exactly one of a posterior, a stack of samples, and sample images");
    }
    proxmc::internal::validateLevel(m_Level);
    if (std::isnan(m_Threshold)) {
      throw proxmc::InputError("threshold", "the threshold must be a number, but is NaN");
    }
  });
}

template <typename TInputImage, typename TOutputImage>
void CredibilityRegionFilter<TInputImage, TOutputImage>::VerifyInputInformation() ITKv5_CONST {
  Superclass::VerifyInputInformation();
  const auto samples = GetSamples();
  for (const InputImageType* sample : samples) {
    if (sample->GetLargestPossibleRegion() != samples[0]->GetLargestPossibleRegion()) {
      throw ProximalInputError(GetNameOfClass(), "input", "the samples must all have the same region");
    }
  }
}

template <typename TInputImage, typename TOutputImage>
auto CredibilityRegionFilter<TInputImage, TOutputImage>::MakeGridOfStack() const -> typename OutputImageType::Pointer {
  const SampleStackType& stack = *GetSampleStack();
  typename OutputImageType::SpacingType spacing;
  typename OutputImageType::PointType origin;
  typename OutputImageType::DirectionType direction;
  for (unsigned axis = 0; axis < ImageDimension; ++axis) {
    spacing[axis] = stack.GetSpacing()[axis];
    origin[axis] = stack.GetOrigin()[axis];
    for (unsigned row = 0; row < ImageDimension; ++row) {
      direction(row, axis) = stack.GetDirection()(row, axis);
    }
  }
  auto grid = OutputImageType::New();
  grid->SetRegions(stack.GetLargestPossibleRegion().Slice(ImageDimension));
  grid->SetSpacing(spacing);
  grid->SetOrigin(origin);
  grid->SetDirection(direction);
  return grid;
}

template <typename TInputImage, typename TOutputImage>
void CredibilityRegionFilter<TInputImage, TOutputImage>::GenerateOutputInformation() {
  DataObject::ConstPointer grid = GetPosterior();
  if (GetSampleStack() != nullptr) {
    grid = MakeGridOfStack().GetPointer();
  } else if (!grid) {
    grid = GetSamples().front();
  }
  for (unsigned index = 0; index < OutputCount; ++index) {
    this->GetOutput(index)->CopyInformation(grid);
  }
}

template <typename TInputImage, typename TOutputImage>
auto CredibilityRegionFilter<TInputImage, TOutputImage>::GatherMarginals() const
    -> std::shared_ptr<const proxmc::internal::Marginals> {
  const std::size_t voxels = this->GetOutput()->GetLargestPossibleRegion().GetNumberOfPixels();
  if (const PosteriorType* posterior = GetPosterior()) {
    proxmc::internal::requireWholeImage(posterior->GetContents() && posterior->GetContents()->voxels() == voxels);
    return posterior->GetContents();
  }
  proxmc::internal::Field values;
  if (GetSampleStack() != nullptr) {
    proxmc::internal::appendPixels(*GetSampleStack(), values);
  }
  for (const InputImageType* sample : GetSamples()) {
    proxmc::internal::appendPixels(*sample, values);
  }
  return std::make_shared<proxmc::internal::Stack>(std::move(values), voxels);
}

template <typename TInputImage, typename TOutputImage>
void CredibilityRegionFilter<TInputImage, TOutputImage>::Advance(float progress) {
  this->UpdateProgress(progress);
  if (this->GetAbortGenerateData()) {
    throw proxmc::Cancelled();
  }
}

template <typename TInputImage, typename TOutputImage>
void CredibilityRegionFilter<TInputImage, TOutputImage>::GenerateData() {
  namespace core = proxmc::internal;
  core::runFilterWork(*this, [this] {
    const auto marginals = GatherMarginals();
    Advance(0.25F);
    core::Interval interval = core::centralInterval(*marginals, m_Level);
    Advance(0.75F);
    m_NumberOfOverflowedVoxels = interval.overflowed;
    core::fillOutput(*GetLowerOutput(), std::move(interval.lower));
    core::fillOutput(*GetUpperOutput(), std::move(interval.upper));
    core::fillOutput(*GetWidthOutput(), std::move(interval.width));
    core::fillOutput(*GetExceedanceOutput(), marginals->exceedance(m_Threshold));
  });
  this->UpdateProgress(1);
}

template <typename TInputImage, typename TOutputImage>
void CredibilityRegionFilter<TInputImage, TOutputImage>::PrintSelf(std::ostream& os, Indent indent) const {
  Superclass::PrintSelf(os, indent);
  os << indent << "Level: " << m_Level << '\n';
  os << indent << "Threshold: " << m_Threshold << '\n';
}

} // namespace itk

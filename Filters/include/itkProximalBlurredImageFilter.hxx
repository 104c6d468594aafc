#pragma once

#include "itkProximalBlurredImageFilter.h"

namespace itk {

template <typename TInputImage, typename TOutputImage>
void ProximalBlurredImageFilter<TInputImage, TOutputImage>::SetFWHM(const std::optional<ArrayType>& fwhm) {
  if (fwhm && GetKernelImage() != nullptr) {
    this->RemoveInput(KernelName);
  }
  Change(m_Options.model.fwhmMm, Padded(fwhm));
}

template <typename TInputImage, typename TOutputImage>
void ProximalBlurredImageFilter<TInputImage, TOutputImage>::SetKernelImage(const ScalarImage& kernel) {
  if (kernel.image != nullptr) {
    m_Options.model.fwhmMm.reset();
  }
  SetScalarInput(KernelName, kernel);
}

template <typename TInputImage, typename TOutputImage>
void ProximalBlurredImageFilter<TInputImage, TOutputImage>::VerifyPreconditions() ITKv5_CONST {
  Superclass::VerifyPreconditions();
  proxmc::internal::withItkErrors(*this, [&] { proxmc::internal::validate(CompleteOptions(false)); });
}

template <typename TInputImage, typename TOutputImage>
void ProximalBlurredImageFilter<TInputImage, TOutputImage>::VerifyInputInformation() ITKv5_CONST {
  const TInputImage& input = *this->GetInput();
  for (const auto& [name, setting] :
       {std::pair(RegionName, "noise-roi"), std::pair(MapName, "noise-map"), std::pair(RepeatName, "noise-repeat")}) {
    const ImageBase<ImageDimension>* image = GetScalarInput(name);
    if (image != nullptr && !proxmc::internal::sharesGrid(*image, input)) {
      throw ProximalInputError(GetNameOfClass(), setting,
                               std::string(name) + " must lie on the input's grid; resample it");
    }
  }
}

template <typename TInputImage, typename TOutputImage>
proxmc::internal::Options ProximalBlurredImageFilter<TInputImage, TOutputImage>::CompleteOptions(
    bool withPixels) const {
  proxmc::internal::Options options = Superclass::CompleteOptions();
  auto& model = options.model;
  for (const auto& [name, volume] :
       {std::pair(KernelName, &model.kernel), std::pair(RegionName, &model.noise.region),
        std::pair(MapName, &model.noise.map), std::pair(RepeatName, &model.noise.repeat)}) {
    if (GetScalarInput(name) != nullptr) {
      *volume = withPixels ? ReadScalarInput(name) : proxmc::internal::Volume();
    }
  }
  return options;
}

} // namespace itk

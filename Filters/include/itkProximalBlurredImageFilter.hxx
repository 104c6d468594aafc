#pragma once

#include "itkProximalBlurredImageFilter.h"

namespace itk {

template <typename TInputImage, typename TOutputImage>
void ProximalBlurredImageFilter<TInputImage, TOutputImage>::SetFWHM(const ArrayType& fwhm) {
  if (fwhm == ArrayType::Filled(0)) {
    Change(m_Options.model.fwhmMm, {});
    return;
  }
  if (GetKernelImage() != nullptr) {
    this->RemoveInput(KernelName);
  }
  Change(m_Options.model.fwhmMm, std::optional(Padded(fwhm)));
}

template <typename TInputImage, typename TOutputImage>
auto ProximalBlurredImageFilter<TInputImage, TOutputImage>::GetFWHM() const -> ArrayType {
  return ArrayType(m_Options.model.fwhmMm.value_or(std::array<double, 3>{}).data());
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

template <typename TInputImage, typename TOutputImage>
void ProximalBlurredImageFilter<TInputImage, TOutputImage>::PrintSelf(std::ostream& os, Indent indent) const {
  Superclass::PrintSelf(os, indent);
  os << indent << "FWHM: " << GetFWHM() << '\n';
  os << indent << "KernelImage: " << GetKernelImage() << '\n';
  os << indent << "NoiseRegionImage: " << GetNoiseRegionImage() << '\n';
  os << indent << "NoiseMapImage: " << GetNoiseMapImage() << '\n';
  os << indent << "NoiseRepeatImage: " << GetNoiseRepeatImage() << '\n';
}

} // namespace itk

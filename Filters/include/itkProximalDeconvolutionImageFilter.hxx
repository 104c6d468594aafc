#pragma once

#include "itkProximalDeconvolutionImageFilter.h"

namespace itk {

template <typename TInputImage, typename TOutputImage>
ProximalDeconvolutionImageFilter<TInputImage, TOutputImage>::ProximalDeconvolutionImageFilter(
    proxmc::Sampler preconditioned, proxmc::Sampler classic)
    : m_PreconditionedSampler(preconditioned), m_ClassicSampler(classic) {
  this->SetMultiThreader(proxmc::internal::makeThreadLimit());
  MakeOutputs();
}

template <typename TInputImage, typename TOutputImage>
void ProximalDeconvolutionImageFilter<TInputImage, TOutputImage>::SetFWHM(const ArrayType& fwhm) {
  if (GetKernelImage() != nullptr) {
    this->RemoveInput(KernelName);
  }
  Change(m_Options.model.fwhmMm, std::optional(Padded(fwhm)));
}

template <typename TInputImage, typename TOutputImage>
auto ProximalDeconvolutionImageFilter<TInputImage, TOutputImage>::GetFWHM() const -> ArrayType {
  return ArrayType(m_Options.model.fwhmMm.value_or(std::array<double, 3>{}).data());
}

template <typename TInputImage, typename TOutputImage>
void ProximalDeconvolutionImageFilter<TInputImage, TOutputImage>::SetKernelImage(const ScalarImage& kernel) {
  if (kernel.image != nullptr) {
    m_Options.model.fwhmMm.reset();
  }
  SetScalarInput(KernelName, kernel);
}

template <typename TInputImage, typename TOutputImage>
void ProximalDeconvolutionImageFilter<TInputImage, TOutputImage>::SetQuantiles(
    const std::vector<double>& probabilities) {
  Change(m_Options.output.quantiles, probabilities);
  MakeOutputs();
}

template <typename TInputImage, typename TOutputImage>
void ProximalDeconvolutionImageFilter<TInputImage, TOutputImage>::MakeOutputs() {
  const auto count = FirstQuantileIndex + GetQuantiles().size();
  if (count != this->GetNumberOfIndexedOutputs()) {
    this->SetNumberOfIndexedOutputs(count);
  }
  for (unsigned index = 0; index < count; ++index) {
    if (ProcessObject::GetOutput(index) == nullptr) {
      this->SetNthOutput(index, Self::MakeOutput(index));
    }
  }
}

template <typename TInputImage, typename TOutputImage>
TOutputImage* ProximalDeconvolutionImageFilter<TInputImage, TOutputImage>::GetQuantileOutput(unsigned i) {
  if (i >= GetQuantiles().size()) {
    itkExceptionMacro("there is no quantile output " << i << ", as only " << GetQuantiles().size() << " are set");
  }
  return this->GetOutput(FirstQuantileIndex + i);
}

template <typename TInputImage, typename TOutputImage>
DataObject::Pointer ProximalDeconvolutionImageFilter<TInputImage, TOutputImage>::MakeOutput(
    ProcessObject::DataObjectPointerArraySizeType index) {
  if (index == PosteriorIndex) {
    return PosteriorType::New().GetPointer();
  }
  return OutputImageType::New().GetPointer();
}

template <typename TInputImage, typename TOutputImage>
DataObject::Pointer ProximalDeconvolutionImageFilter<TInputImage, TOutputImage>::MakeOutput(
    const ProcessObject::DataObjectIdentifierType& name) {
  return MakeOutput(name == this->MakeNameFromOutputIndex(PosteriorIndex) ? PosteriorIndex : MeanIndex);
}

template <typename TInputImage, typename TOutputImage>
void ProximalDeconvolutionImageFilter<TInputImage, TOutputImage>::VerifyPreconditions() ITKv5_CONST {
  Superclass::VerifyPreconditions();
  proxmc::internal::withItkErrors(*this, [&] { proxmc::internal::validate(CompleteOptions(false)); });
}

template <typename TInputImage, typename TOutputImage>
void ProximalDeconvolutionImageFilter<TInputImage, TOutputImage>::VerifyInputInformation() ITKv5_CONST {
  const InputImageType& input = *this->GetInput();
  for (const auto& [name, setting] : {std::pair(RegionName, "noise-roi"), std::pair(MapName, "noise-map")}) {
    const ImageBase<ImageDimension>* image = GetScalarInput(name);
    const double tolerance = 0.01 * input.GetSpacing().GetVnlVector().min_value();
    if (image != nullptr &&
        (image->GetLargestPossibleRegion() != input.GetLargestPossibleRegion() ||
         image->GetOrigin().EuclideanDistanceTo(input.GetOrigin()) > tolerance ||
         (image->GetSpacing() - input.GetSpacing()).GetNorm() > 0.01 * tolerance ||
         !image->GetDirection().GetVnlMatrix().is_equal(input.GetDirection().GetVnlMatrix(), 1e-4))) {
      throw ProximalInputError(GetNameOfClass(), setting,
                               std::string(name) + " must lie on the input's grid; resample it");
    }
  }
}

template <typename TInputImage, typename TOutputImage>
void ProximalDeconvolutionImageFilter<TInputImage, TOutputImage>::GenerateInputRequestedRegion() {
  proxmc::internal::requestWholeInputs(*this);
}

template <typename TInputImage, typename TOutputImage>
void ProximalDeconvolutionImageFilter<TInputImage, TOutputImage>::EnlargeOutputRequestedRegion(DataObject* output) {
  // The pipeline then copies this region to the other outputs.
  output->SetRequestedRegionToLargestPossibleRegion();
}

template <typename TInputImage, typename TOutputImage>
proxmc::internal::Options ProximalDeconvolutionImageFilter<TInputImage, TOutputImage>::CompleteOptions(
    bool withPixels) const {
  proxmc::internal::Options options = m_Options;
  options.chain.sampler = m_Proposal == ProposalEnum::Classic ? m_ClassicSampler : m_PreconditionedSampler;
  options.threads = proxmc::internal::threadLimitOf(*this);
  auto& model = options.model;
  for (const auto& [name, volume] : {std::pair(KernelName, &model.kernel), std::pair(RegionName, &model.noise.region),
                                     std::pair(MapName, &model.noise.map)}) {
    if (const ImageBase<ImageDimension>* image = GetScalarInput(name)) {
      *volume = withPixels ? m_Readers.at(name)(*image) : proxmc::internal::Volume();
    }
  }
  return options;
}

template <typename TInputImage, typename TOutputImage>
proxmc::Forecast ProximalDeconvolutionImageFilter<TInputImage, TOutputImage>::ComputeForecast() {
  this->UpdateOutputInformation();
  for (const auto& input : this->GetInputs()) {
    if (input) {
      input->SetRequestedRegionToLargestPossibleRegion();
      input->Update();
    }
  }
  proxmc::Forecast forecast;
  proxmc::internal::withItkErrors(*this, [&] {
    forecast = proxmc::internal::forecast(proxmc::internal::volumeOf(*this->GetInput()), CompleteOptions());
  });
  return forecast;
}

template <typename TInputImage, typename TOutputImage>
void ProximalDeconvolutionImageFilter<TInputImage, TOutputImage>::GenerateData() {
  namespace core = proxmc::internal;
  m_Summary = {};
  m_RunProgress = {};
  m_Iteration = 0;
  const auto observer = [this](const proxmc::Progress& progress) {
    m_RunProgress = progress;
    ++m_Iteration;
    this->UpdateProgress(static_cast<float>(progress.fraction));
    this->InvokeEvent(IterationEvent());
    return !this->GetAbortGenerateData();
  };

  core::Result result;
  core::withItkErrors(*this, [&] {
    result = core::deconvolve(core::volumeOf(*this->GetInput()), CompleteOptions(), observer, m_CheckpointStore);
  });

  core::fillOutput(*this->GetOutput(), std::move(result.mean));
  core::fillOutput(*GetMAPOutput(), std::move(result.map));
  core::fillOutput(*GetStandardDeviationOutput(), std::move(result.sd));
  core::fillOutput(*GetIntervalWidthOutput(), std::move(result.intervalWidth));
  core::fillOutput(*GetNoiseOutput(), std::move(result.noiseSd));
  core::fillOutput(*GetResidualOutput(), std::move(result.residual));
  for (unsigned i = 0; i < result.quantiles.size(); ++i) {
    core::fillOutput(*GetQuantileOutput(i), std::move(result.quantiles[i]));
  }
  GetPosteriorOutput()->SetContents(std::move(result.sketch));
  m_Summary = std::move(result.summary);
  m_RunProgress.fraction = 1;
  m_RunProgress.secondsLeft = 0;
  this->UpdateProgress(1);
}

template <typename TInputImage, typename TOutputImage>
void ProximalDeconvolutionImageFilter<TInputImage, TOutputImage>::PrintSelf(std::ostream& os, Indent indent) const {
  Superclass::PrintSelf(os, indent);
  os << indent << "FWHM: " << GetFWHM() << '\n';
  os << indent << "KernelImage: " << GetKernelImage() << '\n';
  os << indent << "NoiseRegionImage: " << GetNoiseRegionImage() << '\n';
  os << indent << "NoiseMapImage: " << GetNoiseMapImage() << '\n';
  os << indent << "Proposal: " << (m_Proposal == ProposalEnum::Classic ? "Classic" : "Preconditioned") << '\n';
  proxmc::internal::printOptions(os, indent, m_Options);
}

} // namespace itk

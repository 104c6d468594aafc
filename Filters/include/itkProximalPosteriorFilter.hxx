#pragma once

#include "itkProximalPosteriorFilter.h"

namespace itk {

template <typename TBase>
void ProximalPosteriorFilter<TBase>::SetQuantiles(const std::vector<double>& probabilities) {
  this->Change(this->m_Options.output.quantiles, probabilities);
  MakeOutputs();
}

template <typename TBase>
void ProximalPosteriorFilter<TBase>::MakeOutputs() {
  const auto count = FirstQuantileIndex + GetQuantiles().size() + this->m_Options.output.replicas;
  if (count != this->GetNumberOfIndexedOutputs()) {
    this->SetNumberOfIndexedOutputs(count);
  }
  for (unsigned index = 0; index < count; ++index) {
    if (ProcessObject::GetOutput(index) == nullptr) {
      this->SetNthOutput(index, Self::MakeOutput(index));
    }
  }
}

template <typename TBase>
auto ProximalPosteriorFilter<TBase>::GetQuantileOutput(unsigned i) -> OutputImageType* {
  if (i >= GetQuantiles().size()) {
    itkExceptionMacro("there is no quantile output " << i << ", as only " << GetQuantiles().size() << " are set");
  }
  return this->GetOutput(FirstQuantileIndex + i);
}

template <typename TBase>
DataObject::Pointer ProximalPosteriorFilter<TBase>::MakeOutput(ProcessObject::DataObjectPointerArraySizeType index) {
  if (index == PosteriorIndex) {
    return PosteriorType::New().GetPointer();
  }
  return OutputImageType::New().GetPointer();
}

template <typename TBase>
DataObject::Pointer ProximalPosteriorFilter<TBase>::MakeOutput(const ProcessObject::DataObjectIdentifierType& name) {
  return MakeOutput(name == this->MakeNameFromOutputIndex(PosteriorIndex) ? PosteriorIndex : MeanIndex);
}

template <typename TBase>
template <typename TSample>
void ProximalPosteriorFilter<TBase>::Sample(const TSample& sample) {
  namespace core = proxmc::internal;
  m_Summary = {};
  this->Run([&](const proxmc::Observer& observer) {
    core::Options options = this->CompleteOptions();
    if (const auto* labels = GetKnockOutImage()) {
      options.output.knockOuts =
          core::roisOfLabels(this->ReadScalarInput(KnockOutName).values, core::placementOf(*labels),
                             Superclass::ImageDimension, core::placementOf(*this->GetInput()));
    }
    core::Result result = sample(core::volumeOf(*this->GetInput()), options, observer, m_CheckpointStore, {});
    for (std::size_t i = 0; i < result.replicas.size(); ++i) {
      core::fillOutput(*GetReplica(i), std::move(result.replicas[i]));
    }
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
  });
}

} // namespace itk

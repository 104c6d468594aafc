#pragma once

#include "itkProximalPosteriorFilter.h"
#include "proxmc/LowRank.h"

namespace itk {

/// Bayesian denoising of a 2-D image that is nearly of low rank, under a prior on the sum of its singular values.
///
/// The noise is white, and its SD must be set. The weight is chosen by SURE unless it is set too. The prox is exact.
/// There is an IterationEvent after every step.
template <typename TInputImage, typename TOutputImage = Image<float, TInputImage::ImageDimension>>
class NuclearNormDenoisingFilter : public ProximalPosteriorFilter<ProximalImageFilter<TInputImage, TOutputImage>> {
public:
  ITK_DISALLOW_COPY_AND_MOVE(NuclearNormDenoisingFilter);

  using Self = NuclearNormDenoisingFilter;
  using Superclass = ProximalPosteriorFilter<ProximalImageFilter<TInputImage, TOutputImage>>;
  using Pointer = SmartPointer<Self>;
  using ConstPointer = SmartPointer<const Self>;

  /// A new filter, with the default settings.
  itkNewMacro(Self);
  proxmcTypeMacro(NuclearNormDenoisingFilter, ProximalPosteriorFilter);

  /// Any but Fast and Exact. The default is P-MALA. MALA follows the whole gradient here.
  proxmcSettingMacro(Sampler, chain.sampler);

  /// A posterior predictive replica is a sample plus fresh noise. If the model fits, it looks like the input.
  void SetNumberOfReplicas(unsigned count) {
    this->Change(this->m_Options.output.replicas, std::size_t{count});
    this->MakeOutputs();
  }
  /// Zero by default.
  [[nodiscard]] unsigned GetNumberOfReplicas() const { return static_cast<unsigned>(this->m_Options.output.replicas); }
  /// From 0. Throws if there is no such replica.
  TOutputImage* GetReplicaOutput(unsigned i) {
    if (i >= GetNumberOfReplicas()) {
      itkExceptionMacro("there is no replica " << i << ", as only " << GetNumberOfReplicas() << " are set");
    }
    return this->GetReplica(i);
  }

  /// Updates the input, checks it, and says what a run would cost, without one.
  proxmc::Forecast ComputeForecast() { return this->Forecast(proxmc::internal::forecastLowRank); }

protected:
  /// Use New().
  NuclearNormDenoisingFilter() { this->m_Options.chain.sampler = proxmc::Sampler::PMala; }
  /// A smart pointer deletes it.
  ~NuclearNormDenoisingFilter() override = default;

  /// Throws ProximalInputError for settings that no image could suit.
  void VerifyPreconditions() ITKv5_CONST override {
    Superclass::VerifyPreconditions();
    proxmc::internal::withItkErrors(*this, [&] { proxmc::internal::validateLowRank(this->m_Options); });
  }

  /// Runs, and fills all outputs.
  void GenerateData() override { this->Sample(proxmc::internal::denoiseLowRank); }

  /// \internal
  [[nodiscard]] proxmc::internal::Job GetJob() const override { return proxmc::internal::Job::LowRank; }
};

} // namespace itk

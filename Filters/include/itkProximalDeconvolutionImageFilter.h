#pragma once

#include "itkProximalBlurredImageFilter.h"
#include "itkProximalPosteriorFilter.h"

namespace itk {

/// How a sampler proposes its moves.
enum class ProximalProposal {
  Preconditioned, ///< With a mass fitted to the blur and the prior, and with momentum.
  Classic,        ///< As in Pereyra's paper. Thousands of times slower.
};

/// What ProximalULADeconvolutionFilter and ProximalMALADeconvolutionFilter share.
///
/// They sample the posterior of an image that was blurred and given Gaussian noise, under a total-variation prior.
/// Only the blur must be set. The noise and the prior's weight are estimated unless they are set too. There is an
/// IterationEvent after every step.
template <typename TInputImage, typename TOutputImage = Image<float, TInputImage::ImageDimension>>
class ProximalDeconvolutionImageFilter
    : public ProximalPosteriorFilter<ProximalBlurredImageFilter<TInputImage, TOutputImage>> {
public:
  ITK_DISALLOW_COPY_AND_MOVE(ProximalDeconvolutionImageFilter);

  using Self = ProximalDeconvolutionImageFilter;
  using Superclass = ProximalPosteriorFilter<ProximalBlurredImageFilter<TInputImage, TOutputImage>>;
  using Pointer = SmartPointer<Self>;
  using ConstPointer = SmartPointer<const Self>;

  proxmcTypeMacro(ProximalDeconvolutionImageFilter, ProximalPosteriorFilter);

  using ProposalEnum = ProximalProposal;
  using Proposal = ProximalProposal;

  void SetProposal(ProposalEnum proposal) {
    this->Change(this->m_Options.chain.sampler,
                 proposal == ProposalEnum::Classic ? m_ClassicSampler : m_PreconditionedSampler);
  }
  [[nodiscard]] ProposalEnum GetProposal() const {
    return this->m_Options.chain.sampler == m_ClassicSampler ? ProposalEnum::Classic : ProposalEnum::Preconditioned;
  }

  /// Updates the inputs, checks them, and says what a run would assume and cost, without one.
  proxmc::Forecast ComputeForecast() {
    proxmc::internal::updateWholeInputs(*this);
    proxmc::Forecast forecast;
    proxmc::internal::withItkErrors(*this, [&] {
      forecast = proxmc::internal::forecast(proxmc::internal::volumeOf(*this->GetInput()), this->CompleteOptions());
    });
    return forecast;
  }

protected:
  ProximalDeconvolutionImageFilter(proxmc::Sampler preconditioned, proxmc::Sampler classic)
      : m_PreconditionedSampler(preconditioned), m_ClassicSampler(classic) {
    this->m_Options.chain.sampler = preconditioned;
  }
  ~ProximalDeconvolutionImageFilter() override = default;

  void GenerateData() override {
    this->Sample([this](const proxmc::Observer& observer, proxmc::internal::CheckpointStore* checkpoints) {
      return proxmc::internal::deconvolve(proxmc::internal::volumeOf(*this->GetInput()), this->CompleteOptions(),
                                          observer, checkpoints);
    });
  }

  void PrintSelf(std::ostream& os, Indent indent) const override {
    Superclass::PrintSelf(os, indent);
    os << indent << "Proposal: " << (GetProposal() == ProposalEnum::Classic ? "Classic" : "Preconditioned") << '\n';
  }

private:
  proxmc::Sampler m_PreconditionedSampler;
  proxmc::Sampler m_ClassicSampler;
};

} // namespace itk

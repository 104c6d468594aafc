#pragma once

#include "itkProximalBlurredImageFilter.h"
#include "itkProximalPosteriorFilter.h"
#include "proxmc/Guide.h"

namespace itk {

/// How a sampler proposes its moves.
enum class ProximalProposal {
  Preconditioned, ///< With a mass fitted to the blur and the prior, and with momentum.
  Classic,        ///< As in Pereyra's paper. Thousands of times slower.
  MYULA,          ///< Of the unadjusted filter: ULA on the prior's Moreau envelope.
  SKROCK,         ///< Of the unadjusted filter: the same by Chebyshev stages.
  MALA,           ///< Of the adjusted filter: along the likelihood's gradient alone.
  RandomWalk,     ///< Of the adjusted filter.
};

/// What ProximalULADeconvolutionFilter and ProximalMALADeconvolutionFilter share.
///
/// They sample the posterior of an image that was blurred and given Gaussian noise. Only the blur must be set. The
/// noise, the prior and its weight are chosen from the data unless they are set too. There is an IterationEvent after
/// every step.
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

  using Proposal = ProximalProposal;

  /// Throws ProximalInputError for a proposal of the other filter.
  void SetProposal(Proposal proposal) {
    const auto found = m_Samplers.find(proposal);
    if (found == m_Samplers.end()) {
      throw ProximalInputError(GetNameOfClass(), "sampler",
                               "MALA and RandomWalk belong to the adjusted filter, and MYULA and SKROCK to the other");
    }
    this->Change(this->m_Options.chain.sampler, found->second);
  }
  /// Preconditioned by default.
  [[nodiscard]] Proposal GetProposal() const {
    const auto found = std::ranges::find_if(
        m_Samplers, [this](const auto& entry) { return entry.second == this->m_Options.chain.sampler; });
    return found == m_Samplers.end() ? Proposal::Preconditioned : found->first;
  }

  /// Gives the MAP, the mean and the intervals as a noise-free scanner of this FWHM would, in the unit of the input's
  /// spacing. The default is 0, for the voxels themselves.
  proxmcSettingMacro(Resolution, output.resolutionMm);

  /// An MR or CT on any grid, in the same physical space, whose edges the result may share.
  proxmcImageMacro(GuideImage);

  /// Updates the inputs, checks them, and says what a run would assume and cost, without one.
  proxmc::Forecast ComputeForecast() {
    return this->Forecast([this](proxmc::internal::Volume observed, const proxmc::internal::Options& options) {
      const proxmc::internal::Options guided = WithGuide(options);
      return proxmc::internal::forecast(std::move(observed), guided);
    });
  }

protected:
  /// For subclasses.
  explicit ProximalDeconvolutionImageFilter(std::map<Proposal, proxmc::Sampler> samplers)
      : m_Samplers(std::move(samplers)) {
    this->m_Options.chain.sampler = m_Samplers.at(Proposal::Preconditioned);
  }
  /// A smart pointer deletes it.
  ~ProximalDeconvolutionImageFilter() override = default;

  /// Runs, and fills all outputs.
  void GenerateData() override {
    namespace core = proxmc::internal;
    this->Sample([this](core::Volume observed, core::Options& options, const proxmc::Observer& observer,
                        core::CheckpointStore* checkpoints, const core::SampleObserver& onSample) {
      options = WithGuide(std::move(options));
      return core::deconvolve(std::move(observed), options, observer, checkpoints, onSample);
    });
  }

  /// Shows every setting.
  void PrintSelf(std::ostream& os, Indent indent) const override {
    constexpr std::array names{"Preconditioned", "Classic", "MYULA", "SKROCK", "MALA", "RandomWalk"};
    Superclass::PrintSelf(os, indent);
    os << indent << "Proposal: " << names.at(static_cast<std::size_t>(GetProposal())) << '\n';
  }

private:
  static constexpr const char* GuideName = "GuideImage";

  /// Adds the guide, laid on the input's grid.
  [[nodiscard]] proxmc::internal::Options WithGuide(proxmc::internal::Options options) const {
    namespace core = proxmc::internal;
    if (const auto* guide = GetGuideImage()) {
      core::runFilterWork(*this, [&] {
        options.model.guide = core::layGuide(this->ReadScalarInput(GuideName).values, core::placementOf(*guide),
                                             TInputImage::ImageDimension, core::placementOf(*this->GetInput()));
      });
    }
    return options;
  }

  std::map<Proposal, proxmc::Sampler> m_Samplers;
};

} // namespace itk

#pragma once

#include "itkProximalDeconvolutionImageFilter.h"

namespace itk {

/// Bayesian deconvolution with a Metropolis accept step, and so with no bias.
///
/// The default proposal is the command line's `exact`, which takes about ten times the steps of `fast`, and more on
/// large images. The classic proposal is the paper's P-MALA. See ProximalDeconvolutionImageFilter for the rest.
template <typename TInputImage, typename TOutputImage = Image<float, TInputImage::ImageDimension>>
class ProximalMALADeconvolutionFilter : public ProximalDeconvolutionImageFilter<TInputImage, TOutputImage> {
public:
  ITK_DISALLOW_COPY_AND_MOVE(ProximalMALADeconvolutionFilter);

  using Self = ProximalMALADeconvolutionFilter;
  using Superclass = ProximalDeconvolutionImageFilter<TInputImage, TOutputImage>;
  using Pointer = SmartPointer<Self>;
  using ConstPointer = SmartPointer<const Self>;

  /// A new filter, with the default settings.
  itkNewMacro(Self);
  proxmcTypeMacro(ProximalMALADeconvolutionFilter, ProximalDeconvolutionImageFilter);

protected:
  /// Use New().
  ProximalMALADeconvolutionFilter()
      : Superclass({{ProximalProposal::Preconditioned, proxmc::Sampler::Exact},
                    {ProximalProposal::Classic, proxmc::Sampler::PMala},
                    {ProximalProposal::MALA, proxmc::Sampler::Mala},
                    {ProximalProposal::RandomWalk, proxmc::Sampler::RandomWalk}}) {}
  /// A smart pointer deletes it.
  ~ProximalMALADeconvolutionFilter() override = default;
};

} // namespace itk

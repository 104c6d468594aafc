#pragma once

#include "itkProximalDeconvolutionImageFilter.h"

namespace itk {

/// Bayesian deconvolution with no accept step. This is the filter to use first.
///
/// The default proposal is the command line's `fast`, whose SDs and intervals are up to 2% larger than the exact ones.
/// The classic proposal is the paper's P-ULA. ProximalDeconvolutionImageFilter describes the settings and outputs.
template <typename TInputImage, typename TOutputImage = Image<float, TInputImage::ImageDimension>>
class ProximalULADeconvolutionFilter : public ProximalDeconvolutionImageFilter<TInputImage, TOutputImage> {
public:
  ITK_DISALLOW_COPY_AND_MOVE(ProximalULADeconvolutionFilter);

  using Self = ProximalULADeconvolutionFilter;
  using Superclass = ProximalDeconvolutionImageFilter<TInputImage, TOutputImage>;
  using Pointer = SmartPointer<Self>;
  using ConstPointer = SmartPointer<const Self>;

  /// A new filter, with the default settings.
  itkNewMacro(Self);
  proxmcTypeMacro(ProximalULADeconvolutionFilter, ProximalDeconvolutionImageFilter);

protected:
  /// Use New().
  ProximalULADeconvolutionFilter()
      : Superclass({{ProximalProposal::Preconditioned, proxmc::Sampler::Fast},
                    {ProximalProposal::Classic, proxmc::Sampler::PUla},
                    {ProximalProposal::MYULA, proxmc::Sampler::MyUla},
                    {ProximalProposal::SKROCK, proxmc::Sampler::SkRock}}) {}
  /// A smart pointer deletes it.
  ~ProximalULADeconvolutionFilter() override = default;
};

} // namespace itk

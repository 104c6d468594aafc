#pragma once

#include "itkImage.h"
#include "itkImageToImageFilter.h"
#include "itkPosteriorSketch.h"
#include "itkProximalSupport.h"
#include "proxmc/Deconvolve.h"

namespace itk {

/// How a sampler proposes its moves.
enum class ProximalProposal {
  Preconditioned, ///< With a mass fitted to the blur and the prior, and with momentum.
  Classic,        ///< As in Pereyra's paper. Thousands of times slower.
};

/// What ProximalULADeconvolutionFilter and ProximalMALADeconvolutionFilter share.
///
/// They sample the posterior of an image that was blurred and given Gaussian noise, under a total-variation prior.
/// Only the blur must be set. The noise level and the prior's weight are estimated unless they are set too.
///
/// The default boundary is a mirror about the image's outer face. It is not the zero-flux condition of ITK's own
/// deconvolution filters, which repeats the edge voxel.
///
/// The filter needs the whole input and computes all outputs at once, in single precision. It sends a ProgressEvent
/// and an IterationEvent from the calling thread after every step. The same seed gives the same bits on any number
/// of threads, which `GetMultiThreader()->SetMaximumNumberOfThreads` limits.
///
/// \sa CredibilityRegionFilter
template <typename TInputImage, typename TOutputImage = Image<float, TInputImage::ImageDimension>>
class ProximalDeconvolutionImageFilter : public ImageToImageFilter<TInputImage, TOutputImage> {
public:
  ITK_DISALLOW_COPY_AND_MOVE(ProximalDeconvolutionImageFilter);

  using Self = ProximalDeconvolutionImageFilter;
  using Superclass = ImageToImageFilter<TInputImage, TOutputImage>;
  using Pointer = SmartPointer<Self>;
  using ConstPointer = SmartPointer<const Self>;

  proxmcTypeMacro(ProximalDeconvolutionImageFilter, ImageToImageFilter);

  static constexpr unsigned ImageDimension = TInputImage::ImageDimension;
  using InputImageType = TInputImage;
  using OutputImageType = TOutputImage;
  using PosteriorType = PosteriorSketch<ImageDimension>;
  using ArrayType = FixedArray<double, ImageDimension>;
  using BoundaryEnum = proxmc::Boundary;
  using ProposalEnum = ProximalProposal;
  using Proposal = ProximalProposal;

  /// The full width at half maximum of a Gaussian blur, along the image's axes, in the unit of its spacing.
  /// It replaces a kernel image.
  void SetFWHM(const ArrayType& fwhm);
  void SetFWHM(double fwhm) { SetFWHM(ArrayType::Filled(fwhm)); }
  /// Zero if it is not set.
  [[nodiscard]] ArrayType GetFWHM() const;

  /// The blur as an image of any scalar type, centred at index ⌊size / 2⌋ of its region. It is scaled to sum to one,
  /// and convolved along the input's axes voxel for voxel, whatever its own geometry. It replaces a FWHM.
  template <typename TPixel>
  void SetKernelImage(const Image<TPixel, ImageDimension>* kernel);
  template <typename TKernelImage>
  void SetKernelImage(const SmartPointer<TKernelImage>& kernel) {
    SetKernelImage(kernel.GetPointer());
  }
  [[nodiscard]] const ImageBase<ImageDimension>* GetKernelImage() const;

  void SetBoundary(BoundaryEnum boundary) { Change(m_Options.model.boundary, boundary); }
  [[nodiscard]] BoundaryEnum GetBoundary() const { return m_Options.model.boundary; }

  /// The SD of white noise, in the image's unit. `std::nullopt`, the default, has it estimated.
  void SetNoiseStandardDeviation(std::optional<double> sd) { Change(m_Options.model.noiseSd, sd); }
  /// Zero if it is not set. The summary has the value that was used.
  [[nodiscard]] double GetNoiseStandardDeviation() const { return m_Options.model.noiseSd.value_or(0); }

  /// The prior's weight α. `std::nullopt`, the default, has it chosen by marginal likelihood.
  void SetRegularizationWeight(std::optional<double> weight) { Change(m_Options.model.weight, weight); }
  /// Zero if it is not set. The summary has the value that was used.
  [[nodiscard]] double GetRegularizationWeight() const { return m_Options.model.weight.value_or(0); }

  /// Fill NaN and infinite voxels for the computation, and make them NaN in the outputs. Off, they are refused.
  void SetFillNaN(bool fill) { Change(m_Options.model.fillNaN, fill); }
  [[nodiscard]] bool GetFillNaN() const { return m_Options.model.fillNaN; }
  itkBooleanMacro(FillNaN);

  void SetProposal(ProposalEnum proposal) { Change(m_Proposal, proposal); }
  [[nodiscard]] ProposalEnum GetProposal() const { return m_Proposal; }

  void SetSeed(std::uint64_t seed) { Change(m_Options.chain.seed, seed); }
  [[nodiscard]] std::uint64_t GetSeed() const { return m_Options.chain.seed; }

  /// Sampling stops when the median voxel has this effective sample size. The default is 200.
  void SetTargetEffectiveSampleSize(double ess) { Change(m_Options.chain.targetEss, ess); }
  [[nodiscard]] double GetTargetEffectiveSampleSize() const { return m_Options.chain.targetEss; }

  /// Stop after about so many seconds, converged or not.
  void SetMaximumTime(std::optional<double> seconds) { Change(m_Options.chain.maxSeconds, seconds); }
  /// Zero if it is not set.
  [[nodiscard]] double GetMaximumTime() const { return m_Options.chain.maxSeconds.value_or(0); }

  /// Take this many steps after warm-up, whatever the effective sample size.
  void SetNumberOfIterations(std::optional<std::uint64_t> steps) { Change(m_Options.chain.steps, steps); }
  /// Zero if it is not set.
  [[nodiscard]] std::uint64_t GetNumberOfIterations() const { return m_Options.chain.steps.value_or(0); }

  /// Fixes the step instead of tuning it. For a classic proposal it is the paper's δ over the noise's variance.
  void SetStepSize(std::optional<double> stepSize) { Change(m_Options.chain.stepSize, stepSize); }
  /// Zero if it is not set. The summary has the value that was used.
  [[nodiscard]] double GetStepSize() const { return m_Options.chain.stepSize.value_or(0); }

  /// The probability of the central interval whose width is an output. The default is 0.9.
  void SetLevel(double level) { Change(m_Options.output.level, level); }
  [[nodiscard]] double GetLevel() const { return m_Options.output.level; }

  /// The probabilities of the quantile outputs. The default is 0.05, 0.5 and 0.95.
  void SetQuantiles(const std::vector<double>& probabilities);
  [[nodiscard]] const std::vector<double>& GetQuantiles() const { return m_Options.output.quantiles; }

  /// GetOutput() is the posterior mean.
  OutputImageType* GetMAPOutput() { return this->GetOutput(MapIndex); }
  OutputImageType* GetStandardDeviationOutput() { return this->GetOutput(SdIndex); }
  OutputImageType* GetIntervalWidthOutput() { return this->GetOutput(WidthIndex); }
  OutputImageType* GetQuantileOutput(unsigned i);
  PosteriorType* GetPosteriorOutput() { return static_cast<PosteriorType*>(ProcessObject::GetOutput(PosteriorIndex)); }

  /// Of the last run. Read `converged` and `warnings` before you use the outputs.
  [[nodiscard]] const proxmc::Summary& GetSummary() const { return m_Summary; }
  /// For an observer: the phase, the time left and the effective sample size so far.
  [[nodiscard]] const proxmc::Progress& GetRunProgress() const { return m_RunProgress; }
  /// The steps taken so far in this run, in all its phases.
  [[nodiscard]] std::uint64_t GetIteration() const { return m_Iteration; }

  /// Updates the inputs, checks them, and says what a run would assume and cost, without one.
  proxmc::Forecast ComputeForecast();

  /// \internal
  void SetCheckpointStore(proxmc::internal::CheckpointStore* store) { m_CheckpointStore = store; }

  DataObject::Pointer MakeOutput(ProcessObject::DataObjectPointerArraySizeType index) override;
  DataObject::Pointer MakeOutput(const ProcessObject::DataObjectIdentifierType& name) override;

protected:
  ProximalDeconvolutionImageFilter(proxmc::Sampler preconditioned, proxmc::Sampler classic);
  ~ProximalDeconvolutionImageFilter() override = default;

  void VerifyPreconditions() ITKv5_CONST override;
  /// The kernel need not lie on the input's grid.
  void VerifyInputInformation() ITKv5_CONST override {}
  void GenerateInputRequestedRegion() override;
  void EnlargeOutputRequestedRegion(DataObject* output) override;
  void GenerateData() override;
  void PrintSelf(std::ostream& os, Indent indent) const override;

private:
  enum OutputIndex : unsigned { MeanIndex, MapIndex, SdIndex, WidthIndex, PosteriorIndex, FirstQuantileIndex };
  static constexpr const char* KernelName = "KernelImage";

  template <typename T>
  void Change(T& setting, const T& value) {
    if (setting != value) {
      setting = value;
      this->Modified();
    }
  }

  void MakeOutputs();
  [[nodiscard]] proxmc::internal::Options CompleteOptions() const;

  proxmc::internal::Options m_Options;
  ProposalEnum m_Proposal = ProposalEnum::Preconditioned;
  proxmc::Sampler m_PreconditionedSampler;
  proxmc::Sampler m_ClassicSampler;
  proxmc::internal::Volume (*m_ReadKernel)(const DataObject&) = nullptr;
  proxmc::internal::CheckpointStore* m_CheckpointStore = nullptr;
  proxmc::Summary m_Summary;
  proxmc::Progress m_RunProgress;
  std::uint64_t m_Iteration = 0;
};

} // namespace itk

#include "itkProximalDeconvolutionImageFilter.hxx"

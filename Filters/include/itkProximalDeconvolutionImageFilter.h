#pragma once

#include <map>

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
/// Only the blur must be set. The noise and the prior's weight are estimated unless they are set too.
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
  /// What a pointer to an itk::Image of any scalar type converts to, as does `nullptr`.
  using ScalarImage = proxmc::internal::ScalarImage<ImageDimension>;

  /// The full width at half maximum of a Gaussian blur, along the image's axes, in the unit of its spacing.
  /// It replaces a kernel image.
  void SetFWHM(const ArrayType& fwhm);
  void SetFWHM(double fwhm) { SetFWHM(ArrayType::Filled(fwhm)); }
  /// Zero if it is not set.
  [[nodiscard]] ArrayType GetFWHM() const;

  /// The blur as an image of any scalar type, centred at index ⌊size / 2⌋ of its region. It is scaled to sum to one,
  /// and convolved along the input's axes voxel for voxel, whatever its own geometry. It replaces a FWHM.
  void SetKernelImage(const ScalarImage& kernel);
  [[nodiscard]] const ImageBase<ImageDimension>* GetKernelImage() const { return GetScalarInput(KernelName); }

  void SetBoundary(BoundaryEnum boundary) { Change(m_Options.model.boundary, boundary); }
  [[nodiscard]] BoundaryEnum GetBoundary() const { return m_Options.model.boundary; }

  /// The noise's variance goes as this power of the intensity: 1 for PET and SPECT, and 0 for CT and MR.
  /// `std::nullopt`, the default, lets the image decide between those two.
  void SetNoisePower(std::optional<double> power) { Change(m_Options.model.noise.power, power); }
  [[nodiscard]] std::optional<double> GetNoisePower() const { return m_Options.model.noise.power; }

  /// The noise's correlation between neighbours along each axis. `std::nullopt`, the default, has it estimated, or
  /// taken as zero if the SD is set.
  void SetNoiseCorrelation(const std::optional<ArrayType>& lag1) {
    Change(m_Options.model.noise.lag1, lag1 ? std::optional(Padded(*lag1)) : std::nullopt);
  }
  [[nodiscard]] std::optional<ArrayType> GetNoiseCorrelation() const {
    const auto& lag1 = m_Options.model.noise.lag1;
    return lag1 ? std::optional(ArrayType(lag1->data())) : std::nullopt;
  }

  /// A mask, on the input's grid, of a flat region from which to estimate the noise.
  void SetNoiseRegionImage(const ScalarImage& mask) { SetScalarInput(RegionName, mask); }
  [[nodiscard]] const ImageBase<ImageDimension>* GetNoiseRegionImage() const { return GetScalarInput(RegionName); }

  /// The noise's SD at each voxel, on the input's grid.
  void SetNoiseMapImage(const ScalarImage& sd) { SetScalarInput(MapName, sd); }
  [[nodiscard]] const ImageBase<ImageDimension>* GetNoiseMapImage() const { return GetScalarInput(MapName); }

  /// The constant SD of white noise, in the image's unit. `std::nullopt`, the default, has it estimated.
  void SetNoiseStandardDeviation(std::optional<double> sd) { Change(m_Options.model.noise.sd, sd); }
  /// Zero if it is not set. The summary has the value that was used.
  [[nodiscard]] double GetNoiseStandardDeviation() const { return m_Options.model.noise.sd.value_or(0); }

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
  /// The SD that the model gives the noise at each voxel.
  OutputImageType* GetNoiseOutput() { return this->GetOutput(NoiseIndex); }
  /// The input less the blurred mean, whitened. If the model fits, it is featureless and a little under one in size.
  OutputImageType* GetResidualOutput() { return this->GetOutput(ResidualIndex); }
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
  void VerifyInputInformation() ITKv5_CONST override;
  void GenerateInputRequestedRegion() override;
  void EnlargeOutputRequestedRegion(DataObject* output) override;
  void GenerateData() override;
  void PrintSelf(std::ostream& os, Indent indent) const override;

private:
  enum OutputIndex : unsigned {
    MeanIndex,
    MapIndex,
    SdIndex,
    WidthIndex,
    PosteriorIndex,
    NoiseIndex,
    ResidualIndex,
    FirstQuantileIndex
  };
  static constexpr const char* KernelName = "KernelImage";
  static constexpr const char* RegionName = "NoiseRegionImage";
  static constexpr const char* MapName = "NoiseMapImage";

  static std::array<double, 3> Padded(const ArrayType& values) {
    std::array<double, 3> padded{};
    std::copy(values.Begin(), values.End(), padded.begin());
    return padded;
  }

  void SetScalarInput(const char* name, const ScalarImage& image) {
    m_Readers[name] = image.read;
    ProcessObject::SetInput(name, const_cast<ImageBase<ImageDimension>*>(image.image));
  }
  [[nodiscard]] const ImageBase<ImageDimension>* GetScalarInput(const char* name) const {
    return static_cast<const ImageBase<ImageDimension>*>(ProcessObject::GetInput(name));
  }

  template <typename T>
  void Change(T& setting, const T& value) {
    if (setting != value) {
      setting = value;
      this->Modified();
    }
  }

  void MakeOutputs();
  [[nodiscard]] proxmc::internal::Options CompleteOptions(bool withPixels = true) const;

  proxmc::internal::Options m_Options;
  ProposalEnum m_Proposal = ProposalEnum::Preconditioned;
  proxmc::Sampler m_PreconditionedSampler;
  proxmc::Sampler m_ClassicSampler;
  std::map<std::string, typename ScalarImage::Reader> m_Readers;
  proxmc::internal::CheckpointStore* m_CheckpointStore = nullptr;
  proxmc::Summary m_Summary;
  proxmc::Progress m_RunProgress;
  std::uint64_t m_Iteration = 0;
};

} // namespace itk

#include "itkProximalDeconvolutionImageFilter.hxx"

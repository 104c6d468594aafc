#pragma once

#include <concepts>
#include <map>

#include "itkImage.h"
#include "itkImageToImageFilter.h"
#include "itkProximalSupport.h"
#include "proxmc/Progress.h"

namespace itk {

/// The settings that every filter with a Markov chain has, and its contract with the pipeline.
///
/// Such a filter needs the whole input and computes all outputs at once, in single precision. It sends ProgressEvents
/// and IterationEvents from the calling thread. The same seed gives the same bits on any number of threads, which
/// `GetMultiThreader()->SetMaximumNumberOfThreads` limits.
///
/// Every setter takes what its getter gives. So where a getter gives zero for a value that is not set, zero unsets it.
template <typename TInputImage, typename TOutputImage>
class ProximalImageFilter : public ImageToImageFilter<TInputImage, TOutputImage> {
public:
  ITK_DISALLOW_COPY_AND_MOVE(ProximalImageFilter);

  using Self = ProximalImageFilter;
  using Superclass = ImageToImageFilter<TInputImage, TOutputImage>;
  using Pointer = SmartPointer<Self>;
  using ConstPointer = SmartPointer<const Self>;

  proxmcTypeMacro(ProximalImageFilter, ImageToImageFilter);

  static constexpr unsigned ImageDimension = TInputImage::ImageDimension;
  using InputImageType = TInputImage;
  using OutputImageType = TOutputImage;
  static_assert(std::is_floating_point_v<typename TOutputImage::PixelType>, "outputs must be float or double");
  /// What a pointer to an itk::Image of any scalar type converts to, as does `nullptr`.
  using ScalarImage = proxmc::internal::ScalarImage<ImageDimension>;

  /// The constant SD of white noise, in the image's unit. `std::nullopt`, the default, has it estimated where a filter
  /// can.
  void SetNoiseStandardDeviation(std::optional<double> sd) { Change(m_Options.model.noise.sd, UnsetIfZero(sd)); }
  /// The same, from a plain value.
  void SetNoiseStandardDeviation(double sd) { SetNoiseStandardDeviation(std::optional(sd)); }
  /// Zero if it is not set. The summary has the value that was used.
  [[nodiscard]] double GetNoiseStandardDeviation() const { return m_Options.model.noise.sd.value_or(0); }

  /// The prior's weight α. `std::nullopt`, the default, has it chosen from the data.
  void SetRegularizationWeight(std::optional<double> weight) { Change(m_Options.model.weight, UnsetIfZero(weight)); }
  /// The same, from a plain value.
  void SetRegularizationWeight(double weight) { SetRegularizationWeight(std::optional(weight)); }
  /// Zero if it is not set. The summary has the value that was used.
  [[nodiscard]] double GetRegularizationWeight() const { return m_Options.model.weight.value_or(0); }

  /// Fill NaN and infinite voxels for the computation, and make them NaN in the outputs. Off, they are refused.
  void SetFillNaN(bool fill) { Change(m_Options.model.fillNaN, fill); }
  /// Off by default.
  [[nodiscard]] bool GetFillNaN() const { return m_Options.model.fillNaN; }
  /// FillNaNOn() and FillNaNOff().
  itkBooleanMacro(FillNaN);

  /// The same seed gives the same bits.
  void SetSeed(std::uint64_t seed) { Change(m_Options.chain.seed, seed); }
  /// Zero by default.
  [[nodiscard]] std::uint64_t GetSeed() const { return m_Options.chain.seed; }

  /// Sampling stops when the median voxel has this effective sample size. The default is 200.
  void SetTargetEffectiveSampleSize(double ess) { Change(m_Options.chain.targetEss, ess); }
  /// The target. The summary has what was reached.
  [[nodiscard]] double GetTargetEffectiveSampleSize() const { return m_Options.chain.targetEss; }

  /// Stop after about so many seconds, converged or not.
  void SetMaximumTime(std::optional<double> seconds) { Change(m_Options.chain.maxSeconds, UnsetIfZero(seconds)); }
  /// The same, from a plain value.
  void SetMaximumTime(double seconds) { SetMaximumTime(std::optional(seconds)); }
  /// Zero if it is not set.
  [[nodiscard]] double GetMaximumTime() const { return m_Options.chain.maxSeconds.value_or(0); }

  /// Take this many steps after warm-up, whatever the effective sample size.
  void SetNumberOfIterations(std::optional<std::uint64_t> steps) { Change(m_Options.chain.steps, UnsetIfZero(steps)); }
  /// The same, from a plain value.
  void SetNumberOfIterations(std::uint64_t steps) { SetNumberOfIterations(std::optional(steps)); }
  /// Zero if it is not set.
  [[nodiscard]] std::uint64_t GetNumberOfIterations() const { return m_Options.chain.steps.value_or(0); }

  /// Fixes the step instead of tuning it. For a classic proposal it is the paper's δ over the noise's variance.
  void SetStepSize(std::optional<double> stepSize) { Change(m_Options.chain.stepSize, UnsetIfZero(stepSize)); }
  /// The same, from a plain value.
  void SetStepSize(double stepSize) { SetStepSize(std::optional(stepSize)); }
  /// Zero if it is not set. The summary has the value that was used.
  [[nodiscard]] double GetStepSize() const { return m_Options.chain.stepSize.value_or(0); }

  /// The probability of the intervals. The default is 0.9.
  void SetLevel(double level) { Change(m_Options.output.level, level); }
  /// Between 0 and 1.
  [[nodiscard]] double GetLevel() const { return m_Options.output.level; }

  /// For an observer: the phase, the time left and the effective sample size so far.
  [[nodiscard]] const proxmc::Progress& GetRunProgress() const { return m_RunProgress; }
  /// The IterationEvents so far in this run.
  [[nodiscard]] std::uint64_t GetIteration() const { return m_Iteration; }

  /// \internal Replaces all settings.
  void SetOptions(const proxmc::internal::Options& options) {
    m_Options = options;
    this->Modified();
  }

protected:
  /// For subclasses.
  ProximalImageFilter() { this->SetMultiThreader(proxmc::internal::makeThreadLimit()); }
  /// A smart pointer deletes it.
  ~ProximalImageFilter() override = default;

  /// Other inputs need not lie on the input's grid.
  void VerifyInputInformation() ITKv5_CONST override {}
  /// Asks for the whole of each input.
  void GenerateInputRequestedRegion() override { proxmc::internal::requestWholeInputs(*this); }
  /// The pipeline then copies this region to the other outputs.
  void EnlargeOutputRequestedRegion(DataObject* output) override {
    output->SetRequestedRegionToLargestPossibleRegion();
  }

  /// Shows every setting.
  void PrintSelf(std::ostream& os, Indent indent) const override {
    Superclass::PrintSelf(os, indent);
    proxmc::internal::printOptions(os, indent, m_Options, GetJob());
  }
  /// \internal
  [[nodiscard]] virtual proxmc::internal::Job GetJob() const { return proxmc::internal::Job::Deconvolve; }

  /// \internal
  template <typename T>
  void Change(T& setting, const T& value) {
    if (setting != value) {
      setting = value;
      this->Modified();
    }
  }

  /// \internal Calls `work(observer)` with ITK's events and errors.
  template <typename TWork>
  void Run(const TWork& work) {
    m_RunProgress = {};
    m_Iteration = 0;
    proxmc::internal::withItkErrors(*this, [&] {
      work(proxmc::Observer([this](const proxmc::Progress& progress) {
        m_RunProgress = progress;
        ++m_Iteration;
        this->UpdateProgress(static_cast<float>(progress.fraction));
        this->InvokeEvent(IterationEvent());
        return !this->GetAbortGenerateData();
      }));
    });
    m_RunProgress.fraction = 1;
    m_RunProgress.secondsLeft = 0;
    this->UpdateProgress(1);
  }

  /// \internal Inputs of any pixel type, by name.
  void SetScalarInput(const char* name, const ScalarImage& image) {
    if (image.image != GetScalarInput(name)) {
      m_Readers[name] = image.read;
      ProcessObject::SetInput(name, const_cast<ImageBase<ImageDimension>*>(image.image));
    }
  }
  /// \internal
  [[nodiscard]] const ImageBase<ImageDimension>* GetScalarInput(const char* name) const {
    return static_cast<const ImageBase<ImageDimension>*>(ProcessObject::GetInput(name));
  }
  /// \internal
  [[nodiscard]] proxmc::internal::Volume ReadScalarInput(const char* name) const {
    return m_Readers.at(name)(*GetScalarInput(name));
  }

  /// \internal The options with the threads.
  [[nodiscard]] proxmc::internal::Options CompleteOptions() const {
    proxmc::internal::Options options = m_Options;
    options.threads = proxmc::internal::threadLimitOf(*this);
    return options;
  }

  /// \internal
  proxmc::internal::Options m_Options;

private:
  /// So that a setter takes back what its getter gave.
  template <typename T>
  static std::optional<T> UnsetIfZero(std::optional<T> value) {
    return value == T{} ? std::nullopt : value;
  }

  std::map<std::string, typename ScalarImage::Reader> m_Readers;
  proxmc::Progress m_RunProgress;
  std::uint64_t m_Iteration = 0;
};

} // namespace itk

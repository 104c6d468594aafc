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
/// Every setter takes what its getter gives. A setting that may be left open is a `std::optional`, which `std::nullopt`
/// unsets.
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
  proxmcSettingMacro(NoiseStandardDeviation, model.noise.sd);

  /// The prior's weight α. `std::nullopt`, the default, has it chosen from the data.
  proxmcSettingMacro(RegularizationWeight, model.weight);

  /// Fill NaN and infinite voxels for the computation, and make them NaN in the outputs. By default they are refused.
  proxmcSettingMacro(FillNaN, model.fillNaN);
  /// FillNaNOn() and FillNaNOff().
  itkBooleanMacro(FillNaN);

  /// The same seed gives the same bits.
  proxmcSettingMacro(Seed, chain.seed);

  /// Sampling stops when the median voxel has this effective sample size. The default is 200.
  proxmcSettingMacro(TargetEffectiveSampleSize, chain.targetEss);

  /// Stop after about so many seconds, converged or not.
  proxmcSettingMacro(MaximumTime, chain.maxSeconds);

  /// Take this many steps after warm-up, whatever the effective sample size.
  proxmcSettingMacro(NumberOfIterations, chain.steps);

  /// Fixes the step instead of tuning it. For a classic proposal it is the paper's δ over the noise's variance.
  proxmcSettingMacro(StepSize, chain.stepSize);

  /// The probability of the intervals. The default is 0.9.
  proxmcSettingMacro(Level, output.level);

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
    proxmc::internal::printOptions(os, indent, *this, m_Options, GetJob());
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
      image.image != nullptr ? ProcessObject::SetInput(name, const_cast<ImageBase<ImageDimension>*>(image.image))
                             : this->RemoveInput(name);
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
  std::map<std::string, typename ScalarImage::Reader> m_Readers;
  proxmc::Progress m_RunProgress;
  std::uint64_t m_Iteration = 0;
};

} // namespace itk

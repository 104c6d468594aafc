#pragma once

#include "itkImage.h"
#include "itkImageToImageFilter.h"
#include "itkPosteriorSketch.h"
#include "itkProximalSupport.h"

namespace itk {

/// Credible intervals for each voxel, and the probability that it exceeds a threshold.
///
/// It reads a sampler's posterior (SetPosterior), or samples of your own: either a stack with one more dimension
/// (SetSampleStack), or one image each (`SetInput(i, image)` or PushBackInput). Set only one of the three.
/// A new level or threshold does not run the sampler again.
///
/// Each interval holds its own voxel with the stated probability. They do not hold all voxels at once.
template <typename TInputImage, typename TOutputImage = Image<float, TInputImage::ImageDimension>>
class CredibilityRegionFilter : public ImageToImageFilter<TInputImage, TOutputImage> {
  static_assert(std::is_floating_point_v<typename TOutputImage::PixelType>, "outputs must be float or double");

public:
  ITK_DISALLOW_COPY_AND_MOVE(CredibilityRegionFilter);

  using Self = CredibilityRegionFilter;
  using Superclass = ImageToImageFilter<TInputImage, TOutputImage>;
  using Pointer = SmartPointer<Self>;
  using ConstPointer = SmartPointer<const Self>;

  /// A new filter, with the default settings.
  itkNewMacro(Self);
  proxmcTypeMacro(CredibilityRegionFilter, ImageToImageFilter);

  static constexpr unsigned ImageDimension = TInputImage::ImageDimension;
  using InputImageType = TInputImage;
  using OutputImageType = TOutputImage;
  using PosteriorType = PosteriorSketch<ImageDimension>;
  using SampleStackType = Image<typename TInputImage::PixelType, ImageDimension + 1>;

  /// A sampler's GetPosteriorOutput(), or a stored posterior.
  itkSetInputMacro(Posterior, PosteriorType);
  /// Null if it is not set.
  itkGetInputMacro(Posterior, PosteriorType);

  /// The last axis counts the samples.
  itkSetInputMacro(SampleStack, SampleStackType);
  /// Null if it is not set.
  itkGetInputMacro(SampleStack, SampleStackType);

  /// The probability of the central interval. The default is 0.9.
  itkSetMacro(Level, double);
  /// Between 0 and 1.
  itkGetConstMacro(Level, double);

  /// For GetExceedanceOutput, in the image's unit. The default is zero.
  itkSetMacro(Threshold, double);
  /// In the image's unit.
  itkGetConstMacro(Threshold, double);

  /// The lower end of each voxel's interval. It is the same as GetOutput().
  OutputImageType* GetLowerOutput() { return this->GetOutput(LowerIndex); }
  /// The upper end of each voxel's interval.
  OutputImageType* GetUpperOutput() { return this->GetOutput(UpperIndex); }
  /// The upper end less the lower.
  OutputImageType* GetWidthOutput() { return this->GetOutput(WidthIndex); }
  /// The probability that each voxel is above the threshold.
  OutputImageType* GetExceedanceOutput() { return this->GetOutput(ExceedanceIndex); }

  /// In the last run, the voxels where a bound lay in an open end bin of the sketch, and so is only rough.
  itkGetConstMacro(NumberOfOverflowedVoxels, SizeValueType);

  /// An empty output of the type that this index has.
  DataObject::Pointer MakeOutput(ProcessObject::DataObjectPointerArraySizeType /*index*/) override {
    return OutputImageType::New().GetPointer();
  }
  /// An empty output of the type that this name has.
  DataObject::Pointer MakeOutput(const ProcessObject::DataObjectIdentifierType& /*name*/) override {
    return OutputImageType::New().GetPointer();
  }

protected:
  /// Use New().
  CredibilityRegionFilter();
  /// A smart pointer deletes it.
  ~CredibilityRegionFilter() override = default;

  /// Throws ProximalInputError for settings that no image could suit.
  void VerifyPreconditions() ITKv5_CONST override;
  /// Sample images must share one grid.
  void VerifyInputInformation() ITKv5_CONST override;
  /// The outputs take the grid of whichever input is set.
  void GenerateOutputInformation() override;
  /// Asks for the whole of each input.
  void GenerateInputRequestedRegion() override { proxmc::internal::requestWholeInputs(*this); }
  /// The outputs are computed whole.
  void EnlargeOutputRequestedRegion(DataObject* output) override {
    output->SetRequestedRegionToLargestPossibleRegion();
  }
  /// Runs, and fills all outputs.
  void GenerateData() override;
  /// Shows every setting.
  void PrintSelf(std::ostream& os, Indent indent) const override;

private:
  enum OutputIndex : unsigned { LowerIndex, UpperIndex, WidthIndex, ExceedanceIndex, OutputCount };

  /// The indexed inputs that are set.
  [[nodiscard]] std::vector<const InputImageType*> GetSamples() const;
  /// An image without pixels, on the stack's first axes.
  [[nodiscard]] typename OutputImageType::Pointer MakeGridOfStack() const;
  /// The distribution of each voxel, from whichever input is set.
  [[nodiscard]] std::shared_ptr<const proxmc::internal::Marginals> GatherMarginals() const;
  /// Throws if an observer asks to abort.
  void Advance(float progress);

  double m_Level = 0.9;
  double m_Threshold = 0;
  SizeValueType m_NumberOfOverflowedVoxels = 0;
};

} // namespace itk

#include "itkCredibilityRegionFilter.hxx"

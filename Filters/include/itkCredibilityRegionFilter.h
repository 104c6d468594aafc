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

  itkNewMacro(Self);
  proxmcTypeMacro(CredibilityRegionFilter, ImageToImageFilter);

  static constexpr unsigned ImageDimension = TInputImage::ImageDimension;
  using InputImageType = TInputImage;
  using OutputImageType = TOutputImage;
  using PosteriorType = PosteriorSketch<ImageDimension>;
  using SampleStackType = Image<typename TInputImage::PixelType, ImageDimension + 1>;

  itkSetInputMacro(Posterior, PosteriorType);
  itkGetInputMacro(Posterior, PosteriorType);

  /// The last axis counts the samples.
  itkSetInputMacro(SampleStack, SampleStackType);
  itkGetInputMacro(SampleStack, SampleStackType);

  /// The probability of the central interval. The default is 0.9.
  itkSetMacro(Level, double);
  itkGetConstMacro(Level, double);

  /// For GetExceedanceOutput, in the image's unit. The default is zero.
  itkSetMacro(Threshold, double);
  itkGetConstMacro(Threshold, double);

  /// The same as GetOutput().
  OutputImageType* GetLowerOutput() { return this->GetOutput(LowerIndex); }
  OutputImageType* GetUpperOutput() { return this->GetOutput(UpperIndex); }
  OutputImageType* GetWidthOutput() { return this->GetOutput(WidthIndex); }
  /// The probability that each voxel is above the threshold.
  OutputImageType* GetExceedanceOutput() { return this->GetOutput(ExceedanceIndex); }

  /// In the last run, the voxels where a bound lay in an open end bin of the sketch, and so is only rough.
  itkGetConstMacro(NumberOfOverflowedVoxels, SizeValueType);

  DataObject::Pointer MakeOutput(ProcessObject::DataObjectPointerArraySizeType /*index*/) override {
    return OutputImageType::New().GetPointer();
  }
  DataObject::Pointer MakeOutput(const ProcessObject::DataObjectIdentifierType& /*name*/) override {
    return OutputImageType::New().GetPointer();
  }

protected:
  CredibilityRegionFilter();
  ~CredibilityRegionFilter() override = default;

  void VerifyPreconditions() ITKv5_CONST override;
  void VerifyInputInformation() ITKv5_CONST override;
  void GenerateOutputInformation() override;
  void GenerateInputRequestedRegion() override { proxmc::internal::requestWholeInputs(*this); }
  void EnlargeOutputRequestedRegion(DataObject* output) override {
    output->SetRequestedRegionToLargestPossibleRegion();
  }
  void GenerateData() override;
  void PrintSelf(std::ostream& os, Indent indent) const override;

private:
  enum OutputIndex : unsigned { LowerIndex, UpperIndex, WidthIndex, ExceedanceIndex, OutputCount };

  [[nodiscard]] std::vector<const InputImageType*> GetSamples() const;
  [[nodiscard]] typename OutputImageType::Pointer MakeGridOfStack() const;
  [[nodiscard]] std::shared_ptr<const proxmc::internal::Marginals> GatherMarginals() const;
  /// Throws if an observer asks to abort.
  void Advance(float progress);

  double m_Level = 0.9;
  double m_Threshold = 0;
  SizeValueType m_NumberOfOverflowedVoxels = 0;
};

} // namespace itk

#include "itkCredibilityRegionFilter.hxx"

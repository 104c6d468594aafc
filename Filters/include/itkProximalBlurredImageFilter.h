#pragma once

#include "itkProximalImageFilter.h"

namespace itk {

/// The settings for an image that was blurred and given Gaussian noise. Only the blur must be set.
///
/// The default boundary is a mirror about the image's outer face. It is not the zero-flux condition of ITK's own
/// deconvolution filters, which repeats the edge voxel.
template <typename TInputImage, typename TOutputImage>
class ProximalBlurredImageFilter : public ProximalImageFilter<TInputImage, TOutputImage> {
public:
  ITK_DISALLOW_COPY_AND_MOVE(ProximalBlurredImageFilter);

  using Self = ProximalBlurredImageFilter;
  using Superclass = ProximalImageFilter<TInputImage, TOutputImage>;
  using Pointer = SmartPointer<Self>;
  using ConstPointer = SmartPointer<const Self>;

  proxmcTypeMacro(ProximalBlurredImageFilter, ProximalImageFilter);

  using Superclass::ImageDimension;
  using ArrayType = FixedArray<double, ImageDimension>;
  using BoundaryEnum = proxmc::Boundary;
  using typename Superclass::ScalarImage;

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

protected:
  ProximalBlurredImageFilter() = default;
  ~ProximalBlurredImageFilter() override = default;

  void VerifyPreconditions() ITKv5_CONST override;
  /// Only the noise's images must lie on the input's grid.
  void VerifyInputInformation() ITKv5_CONST override;
  void PrintSelf(std::ostream& os, Indent indent) const override;

  using Superclass::Change;
  using Superclass::GetScalarInput;
  using Superclass::m_Options;
  using Superclass::ReadScalarInput;
  using Superclass::SetScalarInput;

  /// \internal The options with the threads and the images.
  [[nodiscard]] proxmc::internal::Options CompleteOptions(bool withPixels = true) const;

private:
  static constexpr const char* KernelName = "KernelImage";
  static constexpr const char* RegionName = "NoiseRegionImage";
  static constexpr const char* MapName = "NoiseMapImage";

  static std::array<double, 3> Padded(const ArrayType& values) {
    std::array<double, 3> padded{};
    std::copy(values.Begin(), values.End(), padded.begin());
    return padded;
  }
};

} // namespace itk

#include "itkProximalBlurredImageFilter.hxx"

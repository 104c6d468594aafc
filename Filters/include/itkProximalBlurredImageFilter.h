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
  /// The same along every axis.
  void SetFWHM(double fwhm) { SetFWHM(ArrayType::Filled(fwhm)); }
  /// Zero if it is not set.
  [[nodiscard]] ArrayType GetFWHM() const;

  /// The blur as an image of any scalar type, centred at index ⌊size / 2⌋ of its region. It is scaled to sum to one,
  /// and convolved along the input's axes voxel for voxel, whatever its own geometry. It replaces a FWHM.
  void SetKernelImage(const ScalarImage& kernel);
  /// Null if it is not set.
  [[nodiscard]] const ImageBase<ImageDimension>* GetKernelImage() const { return GetScalarInput(KernelName); }

  /// What lies beyond the image: its mirror image, which is the default, or its periodic copy.
  void SetBoundary(BoundaryEnum boundary) { Change(m_Options.model.boundary, boundary); }
  /// Mirror by default.
  [[nodiscard]] BoundaryEnum GetBoundary() const { return m_Options.model.boundary; }

  /// The prior by its name: "anatomy", or "tv" for total variation. `std::nullopt`, the default, has it chosen. That is
  /// "anatomy", but for the classic proposals, for lesions, and where the weight or the noise's SD is set.
  void SetPrior(const std::optional<std::string>& name) { Change(m_Options.model.prior, name); }
  /// The same, from a plain name.
  void SetPrior(const std::string& name) { SetPrior(std::optional(name)); }
  /// The same. Null has it chosen.
  void SetPrior(const char* name) { SetPrior(name == nullptr ? std::nullopt : std::optional<std::string>(name)); }
  /// Empty if it is not set.
  [[nodiscard]] std::optional<std::string> GetPrior() const { return m_Options.model.prior; }

  /// Whether the image must be positive. `std::nullopt`, the default, makes it so where the noise follows the
  /// intensity.
  void SetPositive(std::optional<bool> positive) { Change(m_Options.model.positive, positive); }
  /// The same, from a plain value. It is a template so that `{}` still means `std::nullopt`.
  template <std::convertible_to<bool> T>
  void SetPositive(T positive) {
    SetPositive(std::optional(static_cast<bool>(positive)));
  }
  /// Empty if it is not set.
  [[nodiscard]] std::optional<bool> GetPositive() const { return m_Options.model.positive; }
  /// PositiveOn() and PositiveOff().
  itkBooleanMacro(Positive);

  /// Voxels with this value hold no data, and are NaN in the outputs. With `std::nullopt`, the default, a constant
  /// region that ends more sharply than the blur allows is recognised as such.
  void SetFillValue(std::optional<double> value) { Change(m_Options.model.fill, value); }
  /// The same, from a plain value. It is a template so that `{}` still means `std::nullopt`.
  template <std::convertible_to<double> T>
  void SetFillValue(T value) {
    SetFillValue(std::optional(static_cast<double>(value)));
  }
  /// Empty if it is not set.
  [[nodiscard]] std::optional<double> GetFillValue() const { return m_Options.model.fill; }

  /// The noise's variance goes as this power of the intensity: 1 for PET and SPECT, and 0 for CT and MR.
  /// `std::nullopt`, the default, lets the image decide between those two.
  void SetNoisePower(std::optional<double> power) { Change(m_Options.model.noise.power, power); }
  /// The same, from a plain value. It is a template so that `{}` still means `std::nullopt`.
  template <std::convertible_to<double> T>
  void SetNoisePower(T power) {
    SetNoisePower(std::optional(static_cast<double>(power)));
  }
  /// Empty if it is not set.
  [[nodiscard]] std::optional<double> GetNoisePower() const { return m_Options.model.noise.power; }

  /// The noise's correlation between neighbours along each axis. `std::nullopt`, the default, has it estimated, or
  /// taken as zero if the SD is set.
  void SetNoiseCorrelation(const std::optional<ArrayType>& lag1) {
    Change(m_Options.model.noise.lag1, lag1 ? std::optional(Padded(*lag1)) : std::nullopt);
  }
  /// The same, from a plain value. It is a template so that `{}` still means `std::nullopt`.
  template <std::convertible_to<ArrayType> T>
  void SetNoiseCorrelation(T lag1) {
    SetNoiseCorrelation(std::optional(static_cast<ArrayType>(lag1)));
  }
  /// Empty if it is not set.
  [[nodiscard]] std::optional<ArrayType> GetNoiseCorrelation() const {
    const auto& lag1 = m_Options.model.noise.lag1;
    return lag1 ? std::optional(ArrayType(lag1->data())) : std::nullopt;
  }

  /// A mask, on the input's grid, of a flat region from which to estimate the noise.
  void SetNoiseRegionImage(const ScalarImage& mask) { SetScalarInput(RegionName, mask); }
  /// Null if it is not set.
  [[nodiscard]] const ImageBase<ImageDimension>* GetNoiseRegionImage() const { return GetScalarInput(RegionName); }

  /// The noise's SD at each voxel, on the input's grid.
  void SetNoiseMapImage(const ScalarImage& sd) { SetScalarInput(MapName, sd); }
  /// Null if it is not set.
  [[nodiscard]] const ImageBase<ImageDimension>* GetNoiseMapImage() const { return GetScalarInput(MapName); }

  /// A second scan or frame of the same object, on the input's grid. The noise is measured from their difference.
  void SetNoiseRepeatImage(const ScalarImage& repeat) { SetScalarInput(RepeatName, repeat); }
  /// Null if it is not set.
  [[nodiscard]] const ImageBase<ImageDimension>* GetNoiseRepeatImage() const { return GetScalarInput(RepeatName); }

protected:
  /// For subclasses.
  ProximalBlurredImageFilter() = default;
  /// A smart pointer deletes it.
  ~ProximalBlurredImageFilter() override = default;

  /// Throws ProximalInputError for settings that no image could suit.
  void VerifyPreconditions() ITKv5_CONST override;
  /// Only the noise's images must lie on the input's grid.
  void VerifyInputInformation() ITKv5_CONST override;
  /// Shows every setting.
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
  static constexpr const char* RepeatName = "NoiseRepeatImage";

  /// With zeros for the axes that the image lacks.
  static std::array<double, 3> Padded(const ArrayType& values) {
    std::array<double, 3> padded{};
    std::copy(values.Begin(), values.End(), padded.begin());
    return padded;
  }
};

} // namespace itk

#include "itkProximalBlurredImageFilter.hxx"

#pragma once

#include "itkProximalImageFilter.h"

namespace itk {

/// The settings for an image that was blurred and given Gaussian noise. The blur of a PET, a CT or an MR is
/// inferred unless it is set.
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
  using typename Superclass::ScalarImage;

  /// The full width at half maximum of a Gaussian blur, along the image's axes, in the unit of its spacing.
  /// It replaces a kernel image.
  void SetFWHM(const std::optional<ArrayType>& fwhm);
  /// The same along every axis.
  void SetFWHM(double fwhm) { SetFWHM(ArrayType::Filled(fwhm)); }
  /// Empty if it is not set.
  [[nodiscard]] std::optional<ArrayType> GetFWHM() const { return Unpadded(m_Options.model.fwhmMm); }

  /// The blur as an image of any scalar type, centred at index ⌊size / 2⌋ of its region. It is scaled to sum to one,
  /// and convolved along the input's axes voxel for voxel, whatever its own geometry. It replaces a FWHM.
  void SetKernelImage(const ScalarImage& kernel);
  /// Null if it is not set.
  [[nodiscard]] const ImageBase<ImageDimension>* GetKernelImage() const { return GetScalarInput(KernelName); }

  /// The SD of the FWHM's error, which the intervals allow for. Zero makes the blur exact. By default a FWHM that is
  /// set is known to 15%, and a kernel image is exact.
  proxmcSettingMacro(FWHMStandardDeviation, model.fwhmSdMm);

  /// The blur as a phantom showed it, from ProximalCalibrationFilter or proxmc::readScanner. It cannot go with a FWHM
  /// or a kernel image.
  proxmcSettingMacro(Scanner, model.scanner);

  /// What the scan's header says of its modality and its reconstruction, as in proxmc::ImageInfo.
  void SetProtocol(const proxmc::Protocol& protocol) {
    m_Options.model.setProtocol(protocol);
    this->Modified();
  }
  /// It says nothing by default.
  [[nodiscard]] const proxmc::Protocol& GetProtocol() const { return m_Options.model.protocol; }

  /// What lies beyond the image: its mirror image, which is the default, or its periodic copy.
  proxmcSettingMacro(Boundary, model.boundary);

  /// The prior by its name: "anatomy", or "tv" for total variation. `std::nullopt`, the default, has it chosen. That is
  /// "anatomy", but for the classic proposals, for a sharp edge, and where the weight is set.
  proxmcSettingMacro(Prior, model.prior);

  /// Whether the image must be positive. `std::nullopt`, the default, makes it so where the noise follows the
  /// intensity.
  proxmcSettingMacro(Positive, model.positive);
  /// PositiveOn() and PositiveOff().
  itkBooleanMacro(Positive);

  /// Voxels with this value hold no data, and are NaN in the outputs. With `std::nullopt`, the default, a constant
  /// region that ends more sharply than the blur allows is recognised as such.
  proxmcSettingMacro(FillValue, model.fill);

  /// The noise's variance goes as this power of the intensity: 1 for PET and SPECT, and 0 for CT and MR.
  /// `std::nullopt`, the default, lets the image decide between those two.
  proxmcSettingMacro(NoisePower, model.noise.power);

  /// The noise's correlation between neighbours along each axis. `std::nullopt`, the default, has it estimated, or
  /// taken as zero if the SD is set.
  void SetNoiseCorrelation(const std::optional<ArrayType>& lag1) { Change(m_Options.model.noise.lag1, Padded(lag1)); }
  /// Empty if it is not set.
  [[nodiscard]] std::optional<ArrayType> GetNoiseCorrelation() const { return Unpadded(m_Options.model.noise.lag1); }

  /// A mask, on the input's grid, of a flat region from which to estimate the noise.
  proxmcImageMacro(NoiseRegionImage);

  /// The noise's SD at each voxel, on the input's grid.
  proxmcImageMacro(NoiseMapImage);

  /// A second scan or frame of the same object, on the input's grid. The noise is measured from their difference.
  proxmcImageMacro(NoiseRepeatImage);

protected:
  /// For subclasses.
  ProximalBlurredImageFilter() = default;
  /// A smart pointer deletes it.
  ~ProximalBlurredImageFilter() override = default;

  /// Throws ProximalInputError for settings that no image could suit.
  void VerifyPreconditions() ITKv5_CONST override;
  /// Only the noise's images must lie on the input's grid.
  void VerifyInputInformation() ITKv5_CONST override;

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
  static std::optional<std::array<double, 3>> Padded(const std::optional<ArrayType>& values) {
    std::optional<std::array<double, 3>> padded;
    if (values) {
      std::copy(values->Begin(), values->End(), padded.emplace().begin());
    }
    return padded;
  }
  /// The inverse.
  static std::optional<ArrayType> Unpadded(const std::optional<std::array<double, 3>>& values) {
    return values ? std::optional(ArrayType(values->data())) : std::nullopt;
  }
};

} // namespace itk

#include "itkProximalBlurredImageFilter.hxx"

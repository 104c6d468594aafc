#pragma once

#include "itkImage.h"
#include "itkImageToImageFilter.h"
#include "itkProximalSupport.h"
#include "proxmc/ScannerCalibration.h"

namespace itk {

/// Measures a scanner's blur from a scan of a phantom, for the other filters' SetScanner.
///
/// It finds the spheres of the NEMA image-quality phantom by itself. For another phantom, set a label image and the
/// diameters. The output is the label image of the regions that were fitted. The spacing must be in mm.
template <typename TInputImage, typename TLabelImage = Image<unsigned char, TInputImage::ImageDimension>>
class ProximalCalibrationFilter : public ImageToImageFilter<TInputImage, TLabelImage> {
public:
  ITK_DISALLOW_COPY_AND_MOVE(ProximalCalibrationFilter);

  using Self = ProximalCalibrationFilter;
  using Superclass = ImageToImageFilter<TInputImage, TLabelImage>;
  using Pointer = SmartPointer<Self>;
  using ConstPointer = SmartPointer<const Self>;

  /// Makes one.
  itkNewMacro(Self);
  proxmcTypeMacro(ProximalCalibrationFilter, ImageToImageFilter);

  /// A generous region around each sphere, on the input's grid.
  itkSetInputMacro(LabelImage, TLabelImage);
  /// Null if it is not set.
  itkGetInputMacro(LabelImage, TLabelImage);

  /// In the order of the labels, or one for all.
  void SetDiameters(const std::vector<double>& diameters) {
    m_Diameters = diameters;
    this->Modified();
  }
  /// Empty if they are not set.
  [[nodiscard]] const std::vector<double>& GetDiameters() const { return m_Diameters; }

  /// What the phantom's header says, from proxmc::ImageInfo. A scan whose header says otherwise then gets a warning.
  void SetProtocol(const proxmc::Protocol& protocol) {
    m_Protocol = protocol;
    this->Modified();
  }
  /// It says nothing by default.
  [[nodiscard]] const proxmc::Protocol& GetProtocol() const { return m_Protocol; }

  /// After Update(): the profile, the spheres and any warnings. proxmc::writeScanner stores it.
  [[nodiscard]] const proxmc::ScannerCalibration& GetCalibration() const { return m_Calibration; }

protected:
  /// Use New().
  ProximalCalibrationFilter() {
    this->SetMultiThreader(proxmc::internal::makeThreadLimit());
    this->AddOptionalInputName("LabelImage");
  }
  /// A smart pointer deletes it.
  ~ProximalCalibrationFilter() override = default;

  /// Asks for the whole of each input.
  void GenerateInputRequestedRegion() override { proxmc::internal::requestWholeInputs(*this); }
  /// The whole output is made at once.
  void EnlargeOutputRequestedRegion(DataObject* output) override {
    output->SetRequestedRegionToLargestPossibleRegion();
  }

  /// Throws ProximalInputError if the scan holds no such phantom.
  void GenerateData() override {
    namespace core = proxmc::internal;
    core::runFilterWork(*this, [&] {
      const TLabelImage* given = GetLabelImage();
      if (given != nullptr && !core::sharesGrid(*given, *this->GetInput())) {
        throw proxmc::InputError("roi", "LabelImage must lie on the input's grid; resample it");
      }
      core::Field labels = given != nullptr ? core::volumeOf(*given).values : core::Field();
      core::Field copy;
      m_Calibration = core::calibrateScanner(core::placementOf(*this->GetInput()),
                                             core::floatsOf(*this->GetInput(), copy), m_Protocol, labels, m_Diameters);
      core::fillOutput(*this->GetOutput(), std::move(labels));
    });
  }

private:
  std::vector<double> m_Diameters;
  proxmc::Protocol m_Protocol;
  proxmc::ScannerCalibration m_Calibration;
};

} // namespace itk

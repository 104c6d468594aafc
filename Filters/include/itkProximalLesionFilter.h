#pragma once

#include "itkProximalBlurredImageFilter.h"
#include "proxmc/Lesions.h"

namespace itk {

/// Measures the lesion in each region of a label image: its volume, diameters and levels with calibrated intervals,
/// and its boundary.
///
/// A lesion is taken to be sharp-edged and uniform, on a smooth background, under the given blur. Read each lesion's
/// status in GetSummary() before you use its measures. Lengths are in mm. proxmc::compareLesions, in
/// <proxmc/Comparison.h>, compares two summaries.
///
/// GetOutput() is the probability that each voxel's centre is inside a lesion. The chain's settings apply to each
/// lesion's box, and there are some twenty IterationEvents a second.
template <typename TInputImage, typename TLabelImage = Image<std::uint16_t, TInputImage::ImageDimension>,
          typename TOutputImage = Image<float, TInputImage::ImageDimension>>
class ProximalLesionFilter : public ProximalBlurredImageFilter<TInputImage, TOutputImage> {
public:
  ITK_DISALLOW_COPY_AND_MOVE(ProximalLesionFilter);

  using Self = ProximalLesionFilter;
  using Superclass = ProximalBlurredImageFilter<TInputImage, TOutputImage>;
  using Pointer = SmartPointer<Self>;
  using ConstPointer = SmartPointer<const Self>;

  itkNewMacro(Self);
  proxmcTypeMacro(ProximalLesionFilter, ProximalBlurredImageFilter);

  using Superclass::ImageDimension;
  using LabelImageType = TLabelImage;

  /// A region around each lesion, on any grid. Zero is the background.
  void SetLabelImage(const LabelImageType* labels) {
    ProcessObject::SetInput(LabelName, const_cast<LabelImageType*>(labels));
  }
  [[nodiscard]] const LabelImageType* GetLabelImage() const {
    return static_cast<const LabelImageType*>(ProcessObject::GetInput(LabelName));
  }

  /// How well the blur's FWHM is known. The intervals widen by what an error of this size does.
  void SetFWHMStandardDeviation(double sd) { this->Change(m_LesionOptions.fwhmSdMm, sd); }
  [[nodiscard]] double GetFWHMStandardDeviation() const { return m_LesionOptions.fwhmSdMm; }

  /// How far a lesion may reach beyond its region. `std::nullopt`, the default, is 1.5 FWHMs.
  void SetMargin(std::optional<double> margin) { this->Change(m_LesionOptions.marginMm, margin); }
  [[nodiscard]] std::optional<double> GetMargin() const { return m_LesionOptions.marginMm; }

  void SetSampler(proxmc::Sampler sampler) { this->Change(this->m_Options.chain.sampler, sampler); }
  [[nodiscard]] proxmc::Sampler GetSampler() const { return this->m_Options.chain.sampler; }

  /// The best contours. With the probability of the level, a lesion's whole boundary lies between its inner and its
  /// outer one.
  LabelImageType* GetEstimateOutput() { return GetContour(Contour::Estimate); }
  LabelImageType* GetInnerOutput() { return GetContour(Contour::Inner); }
  LabelImageType* GetOuterOutput() { return GetContour(Contour::Outer); }

  /// Of the last run.
  [[nodiscard]] const proxmc::LesionSummary& GetSummary() const { return m_Result.summary; }

  /// \internal Takes the place of the label image, and may overlap.
  void SetRois(std::vector<proxmc::internal::Roi> rois) {
    m_Rois = std::move(rois);
    this->Modified();
  }
  /// \internal
  [[nodiscard]] const proxmc::internal::LesionResult& GetResult() const { return m_Result; }

  DataObject::Pointer MakeOutput(ProcessObject::DataObjectPointerArraySizeType index) override {
    return index == 0 ? DataObject::Pointer(TOutputImage::New().GetPointer()) : LabelImageType::New().GetPointer();
  }
  DataObject::Pointer MakeOutput(const ProcessObject::DataObjectIdentifierType& name) override {
    return MakeOutput(name == this->MakeNameFromOutputIndex(0) ? 0 : 1);
  }

protected:
  ProximalLesionFilter() {
    for (const Contour contour : Contours) {
      this->SetNthOutput(static_cast<unsigned>(contour), Self::MakeOutput(static_cast<unsigned>(contour)));
    }
  }
  ~ProximalLesionFilter() override = default;

  void VerifyPreconditions() ITKv5_CONST override {
    Superclass::VerifyPreconditions();
    proxmc::internal::withItkErrors(*this, [&] { proxmc::internal::validate(m_LesionOptions); });
    if (GetLabelImage() == nullptr && m_Rois.empty()) {
      throw ProximalInputError(GetNameOfClass(), "roi", "no regions are set; give a label image");
    }
  }

  void GenerateData() override {
    namespace core = proxmc::internal;
    m_Result = {};
    this->Run([this](const proxmc::Observer& observer) {
      const core::Placement placement = core::placementOf(*this->GetInput());
      const LabelImageType* labels = GetLabelImage();
      m_Result = core::measureLesions(core::volumeOf(*this->GetInput()), placement.originMm,
                                      labels != nullptr
                                          ? core::roisOfLabels(core::volumeOf(*labels).values,
                                                               core::placementOf(*labels), ImageDimension, placement)
                                          : m_Rois,
                                      this->CompleteOptions(), m_LesionOptions, observer);
      core::fillOutput(*this->GetOutput(), core::paint(m_Result, placement.grid.size, Contour::Probability));
      for (const Contour contour : Contours) {
        core::fillOutput(*GetContour(contour), core::paint(m_Result, placement.grid.size, contour));
      }
    });
  }

  void PrintSelf(std::ostream& os, Indent indent) const override {
    Superclass::PrintSelf(os, indent);
    os << indent << "LabelImage: " << GetLabelImage() << '\n';
    os << indent << "FWHMStandardDeviation: " << GetFWHMStandardDeviation() << '\n';
    os << indent << "Margin: " << (m_LesionOptions.marginMm ? std::to_string(*m_LesionOptions.marginMm) : "1.5 FWHMs")
       << '\n';
  }

private:
  using Contour = proxmc::internal::LesionImage;
  static constexpr std::array Contours{Contour::Estimate, Contour::Inner, Contour::Outer};
  static constexpr const char* LabelName = "LabelImage";

  LabelImageType* GetContour(Contour contour) {
    return static_cast<LabelImageType*>(ProcessObject::GetOutput(static_cast<unsigned>(contour)));
  }

  proxmc::internal::LesionOptions m_LesionOptions;
  std::vector<proxmc::internal::Roi> m_Rois;
  proxmc::internal::LesionResult m_Result;
};

} // namespace itk

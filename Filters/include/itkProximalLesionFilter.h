#pragma once

#include "itkProximalBlurredImageFilter.h"
#include "proxmc/Lesions.h"

namespace itk {

/// Measures the lesion in each region of a label image: its volume, diameters and levels with calibrated intervals,
/// and its boundary.
///
/// A lesion's level may vary and its edge may be soft, on a smooth background and under the given blur. Read each
/// lesion's status in GetSummary() before you use its measures. Lengths are in mm. proxmc::compareLesions, in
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

  /// A new filter, with the default settings.
  itkNewMacro(Self);
  proxmcTypeMacro(ProximalLesionFilter, ProximalBlurredImageFilter);

  using Superclass::ImageDimension;
  using LabelImageType = TLabelImage;

  /// A region around each lesion, on any grid. Zero is the background. Without it, each focus above the first threshold
  /// is a lesion.
  void SetLabelImage(const LabelImageType* labels) {
    ProcessObject::SetInput(LabelName, const_cast<LabelImageType*>(labels));
  }
  /// Null if it is not set.
  [[nodiscard]] const LabelImageType* GetLabelImage() const {
    return static_cast<const LabelImageType*>(ProcessObject::GetInput(LabelName));
  }

  /// How far a lesion may reach beyond its region. `std::nullopt`, the default, is 1.5 FWHMs.
  proxmcSettingMacro(Margin, lesions.marginMm);

  /// Free, the default, is for tumours. Sharp is more precise for a uniform object with a sharp edge, as in a phantom.
  proxmcSettingMacro(Edge, lesions.edge);

  /// Whether a lesion is brighter or darker than its surroundings. With `std::nullopt`, the default, the image decides.
  proxmcSettingMacro(Polarity, lesions.polarity);

  /// The least and the greatest level that a lesion can have. `std::nullopt`, the default, allows any.
  proxmcSettingMacro(Range, lesions.range);
  /// The same, from the two.
  void SetRange(double low, double high) { SetRange(std::vector{low, high}); }

  /// Also measure what lies above each of these in the whole region, as in `{{4}, {50, true}}` for 4 and 50% of the
  /// peak.
  void SetThresholds(const std::vector<proxmc::ThresholdRule>& rules) {
    this->Change(this->m_Options.lesions.thresholds, rules);
    this->SetNumberOfIndexedOutputs(FirstThreshold + rules.size());
    for (std::size_t index = FirstThreshold; index < FirstThreshold + rules.size(); ++index) {
      if (ProcessObject::GetOutput(index) == nullptr) {
        this->SetNthOutput(index, MakeOutput(index));
      }
    }
  }
  /// In the order of their outputs. There are none by default.
  [[nodiscard]] const std::vector<proxmc::ThresholdRule>& GetThresholds() const {
    return this->m_Options.lesions.thresholds;
  }

  /// The FWHM at which the thresholds are taken. `std::nullopt`, the default, is 4 mm for PET, or half a given
  /// FWHM.
  proxmcSettingMacro(Resolution, lesions.resolutionMm);

  /// Whether each separate lesion in a region gets its own label.
  proxmcSettingMacro(Split, lesions.split);
  /// SplitOn() and SplitOff().
  itkBooleanMacro(Split);

  /// Organs that are no lesions, such as the brain and the bladder, on any grid.
  proxmcImageMacro(ExclusionImage);

  /// A region of healthy liver on any grid, as the reference for PERCIST.
  proxmcImageMacro(LiverImage);

  /// Instead, the physical point at the centre of a ball of 3 cm in the liver.
  proxmcSettingMacro(LiverPoint, lesions.liverPointMm);
  /// The same, from its coordinates.
  void SetLiverPoint(double x, double y, double z) { SetLiverPoint(std::vector{x, y, z}); }

  /// The sampler of each lesion's box. The default is Fast.
  proxmcSettingMacro(Sampler, chain.sampler);

  /// The best contours. With the probability of the level, a lesion's whole boundary lies between its inner and its
  /// outer one.
  LabelImageType* GetEstimateOutput() { return GetContour(Contour::Estimate); }
  /// The inner contours, as labels.
  LabelImageType* GetInnerOutput() { return GetContour(Contour::Inner); }
  /// The outer contours, as labels.
  LabelImageType* GetOuterOutput() { return GetContour(Contour::Outer); }

  /// The best contours with their necrotic cores.
  LabelImageType* GetEnvelopeOutput() { return GetContour(Contour::Envelope); }
  /// The probability that each voxel of a region lies above a threshold. Null if there is no such rule.
  TOutputImage* GetThresholdOutput(std::size_t rule) {
    return FirstThreshold + rule < this->GetNumberOfIndexedOutputs()
               ? static_cast<TOutputImage*>(ProcessObject::GetOutput(FirstThreshold + rule))
               : nullptr;
  }

  /// Of the last run.
  [[nodiscard]] const proxmc::LesionSummary& GetSummary() const { return m_Result.summary; }

  /// \internal Takes the place of the label image, and may overlap.
  void SetRois(std::vector<proxmc::internal::Roi> rois) {
    m_Rois = std::move(rois);
    this->Modified();
  }
  /// \internal Leaves the outputs without pixels, for a caller that paints the result itself.
  void SkipOutputs() { m_SkipOutputs = true; }
  /// \internal
  [[nodiscard]] const proxmc::internal::LesionResult& GetResult() const { return m_Result; }

  /// An empty output of the type that this index has.
  DataObject::Pointer MakeOutput(ProcessObject::DataObjectPointerArraySizeType index) override {
    return index == 0 || index >= FirstThreshold ? DataObject::Pointer(TOutputImage::New().GetPointer())
                                                 : LabelImageType::New().GetPointer();
  }
  /// An empty output of the type that this name has.
  DataObject::Pointer MakeOutput(const ProcessObject::DataObjectIdentifierType& name) override {
    return MakeOutput(this->MakeIndexFromOutputName(name));
  }

protected:
  /// Use New().
  ProximalLesionFilter() {
    for (const Contour contour : Contours) {
      this->SetNthOutput(static_cast<unsigned>(contour), Self::MakeOutput(static_cast<unsigned>(contour)));
    }
  }
  /// A smart pointer deletes it.
  ~ProximalLesionFilter() override = default;

  /// Throws ProximalInputError for settings that no image could suit.
  void VerifyPreconditions() ITKv5_CONST override {
    Superclass::VerifyPreconditions();

    if (GetLabelImage() == nullptr && !m_Rois && GetThresholds().empty()) {
      throw ProximalInputError(GetNameOfClass(), "roi",
                               "no regions are set; give a label image, or a threshold above which to search");
    }
  }

  /// Runs, and fills all outputs.
  void GenerateData() override {
    namespace core = proxmc::internal;
    m_Result = {};
    this->Run([this](const proxmc::Observer& observer) {
      const core::Placement placement = core::placementOf(*this->GetInput());
      const LabelImageType* labels = GetLabelImage();
      core::Options options = this->CompleteOptions();
      for (const auto& [name, rois] :
           {std::pair(ExclusionName, &options.lesions.excluded), std::pair(LiverName, &options.lesions.liver)}) {
        if (const auto* image = this->GetScalarInput(name)) {
          *rois = core::roisOfLabels(this->ReadScalarInput(name).values, core::placementOf(*image), ImageDimension,
                                     placement);
        }
      }
      core::Field copy;
      m_Result = core::measureLesions(placement, core::floatsOf(*this->GetInput(), copy),
                                      labels != nullptr
                                          ? core::roisOfLabels(core::volumeOf(*labels).values,
                                                               core::placementOf(*labels), ImageDimension, placement)
                                          : m_Rois,
                                      options, observer);
      if (m_SkipOutputs) {
        return;
      }
      const core::Size& size = placement.grid.size;
      core::fillOutput(*this->GetOutput(), core::paint(m_Result, size, {Contour::Probability}));
      for (const Contour contour : Contours) {
        core::fillOutput(*GetContour(contour), core::paint(m_Result, size, {contour}));
      }
      for (std::size_t rule = 0; GetThresholdOutput(rule) != nullptr; ++rule) {
        core::fillOutput(*GetThresholdOutput(rule), core::paint(m_Result, size, {Contour::Threshold, rule}));
      }
    });
  }

  /// Shows every setting.
  void PrintSelf(std::ostream& os, Indent indent) const override {
    Superclass::PrintSelf(os, indent);
    os << indent << "LabelImage: " << GetLabelImage() << '\n';
  }
  /// \internal
  [[nodiscard]] proxmc::internal::Job GetJob() const override { return proxmc::internal::Job::Lesions; }

private:
  using Contour = proxmc::internal::LesionImage::Kind;
  static constexpr std::array Contours{Contour::Estimate, Contour::Inner, Contour::Outer, Contour::Envelope};
  static constexpr std::size_t FirstThreshold = Contour::Threshold;
  static constexpr const char* LabelName = "LabelImage";
  static constexpr const char* ExclusionName = "ExclusionImage";
  static constexpr const char* LiverName = "LiverImage";

  /// \internal
  LabelImageType* GetContour(Contour contour) {
    return static_cast<LabelImageType*>(ProcessObject::GetOutput(static_cast<unsigned>(contour)));
  }

  bool m_SkipOutputs = false;
  std::optional<std::vector<proxmc::internal::Roi>> m_Rois;
  proxmc::internal::LesionResult m_Result;
};

} // namespace itk

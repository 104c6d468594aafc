#pragma once

#include "itkProximalBlurredImageFilter.h"
#include "proxmc/Regions.h"

namespace itk {

/// Gives the mean of each region of an atlas, corrected for the blur, with an interval.
///
/// Regions need not be uniform, nor cover the image. The results are in GetSummary(). GetOutput() is each region's
/// mean, times the share of the voxel that it fills. No chain is run, so the settings of a chain and of its prior have
/// no effect.
template <typename TInputImage, typename TOutputImage = Image<float, TInputImage::ImageDimension>>
class ProximalRegionFilter : public ProximalBlurredImageFilter<TInputImage, TOutputImage> {
public:
  ITK_DISALLOW_COPY_AND_MOVE(ProximalRegionFilter);

  using Self = ProximalRegionFilter;
  using Superclass = ProximalBlurredImageFilter<TInputImage, TOutputImage>;
  using Pointer = SmartPointer<Self>;
  using ConstPointer = SmartPointer<const Self>;

  /// A new filter, with the default settings.
  itkNewMacro(Self);
  proxmcTypeMacro(ProximalRegionFilter, ProximalBlurredImageFilter);

  using Superclass::ImageDimension;
  using typename Superclass::ScalarImage;

  /// The atlas, on any grid. Zero is no region. On a finer grid, its partial volumes are used.
  proxmcImageMacro(LabelImage);

  /// Instead, the share of each voxel that one region fills. The labels count from 1, and their images have one grid.
  void SetFractionImage(unsigned label, const ScalarImage& fractions) {
    this->SetScalarInput(FractionName(label).c_str(), fractions);
    m_HighestFraction = std::max(m_HighestFraction, label);
  }
  /// Null if it is not set.
  [[nodiscard]] const ImageBase<ImageDimension>* GetFractionImage(unsigned label) const {
    return this->GetScalarInput(FractionName(label).c_str());
  }

  /// The labels to whose joint mean the ratios are taken. By default there are none, and no ratios.
  proxmcSettingMacro(Reference, regions.reference);

  /// How far the atlas may lie from its place along each axis. That widens the intervals too.
  proxmcSettingMacro(RegistrationStandardDeviation, regions.registrationSdMm);

  /// The input, less the blur of GetOutput(): the noise, and whatever the regions' means do not explain.
  TOutputImage* GetResidualOutput() { return this->GetOutput(1); }

  /// Of the last run.
  [[nodiscard]] const proxmc::RegionSummary& GetSummary() const { return m_Summary; }

  /// \internal Takes the place of the images, and must outlive the run.
  void SetAtlas(const proxmc::internal::Atlas* atlas) { this->Change(m_Atlas, atlas); }

protected:
  /// Use New().
  ProximalRegionFilter() { this->SetNthOutput(1, TOutputImage::New()); }
  /// A smart pointer deletes it.
  ~ProximalRegionFilter() override = default;

  /// Throws ProximalInputError for settings that no image could suit.
  void VerifyPreconditions() ITKv5_CONST override {
    Superclass::VerifyPreconditions();
    if (m_Atlas == nullptr && (GetLabelImage() == nullptr) == (FractionCount() == 0)) {
      throw ProximalInputError(GetNameOfClass(), "roi", "set either a label image or images of fractions");
    }
  }

  /// Runs, and fills all outputs.
  void GenerateData() override {
    namespace core = proxmc::internal;
    m_Summary = {};
    this->Run([this](const proxmc::Observer& observer) {
      const core::Atlas own = m_Atlas != nullptr ? core::Atlas() : ReadAtlas();
      core::RegionResult result = core::measureRegions(
          core::volumeOf(*this->GetInput()), m_Atlas != nullptr ? *m_Atlas : own, this->CompleteOptions(), observer);
      core::fillOutput(*this->GetOutput(), std::move(result.corrected));
      core::fillOutput(*GetResidualOutput(), std::move(result.unexplained));
      m_Summary = std::move(result.summary);
    });
  }

  /// Shows every setting.
  void PrintSelf(std::ostream& os, Indent indent) const override {
    Superclass::PrintSelf(os, indent);
    os << indent << "LabelImage: " << GetLabelImage() << '\n';
    os << indent << "FractionImages: " << FractionCount() << '\n';
    os << indent << "Reference:";
    for (const std::uint32_t label : GetReference()) {
      os << ' ' << label;
    }
    os << '\n';
  }
  /// \internal
  [[nodiscard]] proxmc::internal::Job GetJob() const override { return proxmc::internal::Job::Regions; }

private:
  static constexpr const char* LabelName = "LabelImage";
  /// The name of that input.
  static std::string FractionName(unsigned label) { return "FractionImage" + std::to_string(label); }

  /// The highest label that has an image of fractions.
  [[nodiscard]] unsigned FractionCount() const {
    unsigned count = m_HighestFraction;
    while (count > 0 && GetFractionImage(count) == nullptr) {
      --count;
    }
    return count;
  }

  /// The images, laid on the input's grid.
  [[nodiscard]] proxmc::internal::Atlas ReadAtlas() const {
    namespace core = proxmc::internal;
    const core::Placement target = core::placementOf(*this->GetInput());
    if (const auto* labels = GetLabelImage()) {
      return core::atlasOfImage(this->ReadScalarInput(LabelName).values, core::placementOf(*labels), ImageDimension,
                                target);
    }
    const auto& last = *GetFractionImage(FractionCount());
    for (unsigned label = 0; label <= FractionCount(); ++label) {
      const auto* own = GetFractionImage(label);
      if ((own == nullptr) != (label == 0) || (own != nullptr && !core::sharesGrid(*own, last))) {
        throw proxmc::InputError("roi", "set an image of fractions for each label from 1 on, and all on one grid");
      }
    }
    const auto forEach = [this](const core::TakeVolume& take) {
      for (unsigned label = 1; label <= FractionCount(); ++label) {
        take(this->ReadScalarInput(FractionName(label).c_str()).values);
      }
    };
    return core::atlasOfFractions(forEach, core::placementOf(last), ImageDimension, target);
  }

  unsigned m_HighestFraction = 0;
  const proxmc::internal::Atlas* m_Atlas = nullptr;
  proxmc::RegionSummary m_Summary;
};

} // namespace itk

#pragma once

#include "itkPosteriorSketch.h"
#include "itkProximalImageFilter.h"
#include "proxmc/Deconvolve.h"

namespace itk {

/// Adds the outputs of a sampled posterior to a ProximalImageFilter.
///
/// \sa CredibilityRegionFilter
template <typename TBase>
class ProximalPosteriorFilter : public TBase {
public:
  ITK_DISALLOW_COPY_AND_MOVE(ProximalPosteriorFilter);

  using Self = ProximalPosteriorFilter;
  using Superclass = TBase;
  using Pointer = SmartPointer<Self>;
  using ConstPointer = SmartPointer<const Self>;

  proxmcTypeMacro(ProximalPosteriorFilter, ProximalImageFilter);

  using typename Superclass::OutputImageType;
  using PosteriorType = PosteriorSketch<Superclass::ImageDimension>;

  /// The probabilities of the quantile outputs. The default is 0.05, 0.5 and 0.95.
  void SetQuantiles(const std::vector<double>& probabilities);
  /// In the order of their outputs.
  [[nodiscard]] const std::vector<double>& GetQuantiles() const { return this->m_Options.output.quantiles; }

  /// Labels, on any grid, of structures to test. Each is painted out of the MAP in turn, and the summary's `knockOuts`
  /// say whether the result leaves the highest-density region at the level.
  proxmcImageMacro(KnockOutImage);

  /// The image of highest posterior density. GetOutput() is the posterior mean.
  OutputImageType* GetMAPOutput() { return this->GetOutput(MapIndex); }
  /// The posterior SD of each voxel.
  OutputImageType* GetStandardDeviationOutput() { return this->GetOutput(SdIndex); }
  /// The width of each voxel's central interval at the level.
  OutputImageType* GetIntervalWidthOutput() { return this->GetOutput(WidthIndex); }
  /// For the i-th of GetQuantiles(), from 0. Throws if there is none.
  OutputImageType* GetQuantileOutput(unsigned i);
  /// The SD that the model gives the noise at each voxel.
  OutputImageType* GetNoiseOutput() { return this->GetOutput(NoiseIndex); }
  /// The input less what the mean predicts, whitened. If the model fits, it is featureless and a little under one in
  /// size.
  OutputImageType* GetResidualOutput() { return this->GetOutput(ResidualIndex); }
  /// A histogram for each voxel, from which CredibilityRegionFilter takes any other level.
  PosteriorType* GetPosteriorOutput() { return static_cast<PosteriorType*>(ProcessObject::GetOutput(PosteriorIndex)); }

  /// Of the last run. Read `converged` and `warnings` before you use the outputs.
  [[nodiscard]] const proxmc::Summary& GetSummary() const { return m_Summary; }

  /// \internal
  void SetOptions(const proxmc::internal::Options& options) {
    Superclass::SetOptions(options);
    MakeOutputs();
  }
  /// \internal
  void SetCheckpointStore(proxmc::internal::CheckpointStore* store) { m_CheckpointStore = store; }

  /// An empty output of the type that this index has.
  DataObject::Pointer MakeOutput(ProcessObject::DataObjectPointerArraySizeType index) override;
  /// An empty output of the type that this name has.
  DataObject::Pointer MakeOutput(const ProcessObject::DataObjectIdentifierType& name) override;

protected:
  /// For subclasses.
  ProximalPosteriorFilter() { MakeOutputs(); }
  /// A smart pointer deletes it.
  ~ProximalPosteriorFilter() override = default;

  /// \internal
  void MakeOutputs();
  /// \internal They follow the quantiles.
  OutputImageType* GetReplica(std::size_t i) {
    return this->GetOutput(static_cast<unsigned>(FirstQuantileIndex + GetQuantiles().size() + i));
  }
  /// \internal Updates the inputs, and returns `forecast(image, options)`.
  template <typename TForecast>
  proxmc::Forecast Forecast(const TForecast& forecast) {
    proxmc::internal::updateWholeInputs(*this);
    proxmc::Forecast result;
    proxmc::internal::withItkErrors(
        *this, [&] { result = forecast(proxmc::internal::volumeOf(*this->GetInput()), this->CompleteOptions()); });
    return result;
  }
  /// \internal Fills the outputs with what `sample(image, options, observer, checkpoints, {})` returns.
  template <typename TSample>
  void Sample(const TSample& sample);

private:
  enum OutputIndex : unsigned {
    MeanIndex,
    MapIndex,
    SdIndex,
    WidthIndex,
    PosteriorIndex,
    NoiseIndex,
    ResidualIndex,
    FirstQuantileIndex
  };
  static constexpr const char* KnockOutName = "KnockOutImage";

  proxmc::internal::CheckpointStore* m_CheckpointStore = nullptr;
  proxmc::Summary m_Summary;
};

} // namespace itk

#include "itkProximalPosteriorFilter.hxx"

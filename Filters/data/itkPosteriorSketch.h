#pragma once

#include <memory>

#include "itkImageBase.h"
#include "itkProximalInputError.h"
#include "proxmc/Sketch.h"

namespace itk {

/// A histogram of the posterior at every voxel, on an image's grid.
///
/// A sampler filter makes it, and CredibilityRegionFilter reads intervals and probabilities from it.
template <unsigned VDimension>
class PosteriorSketch : public ImageBase<VDimension> {
public:
  ITK_DISALLOW_COPY_AND_MOVE(PosteriorSketch);

  using Self = PosteriorSketch;
  using Superclass = ImageBase<VDimension>;
  using Pointer = SmartPointer<Self>;
  using ConstPointer = SmartPointer<const Self>;

  /// An empty sketch.
  itkNewMacro(Self);
  proxmcTypeMacro(PosteriorSketch, ImageBase);

  /// Releases the histograms.
  void Initialize() override {
    Superclass::Initialize();
    m_Contents.reset();
  }

  using Superclass::Graft;
  /// Shares the grid and the histograms of another sketch.
  void Graft(const DataObject* data) override {
    const auto* other = dynamic_cast<const Self*>(data);
    if (other == nullptr) {
      itkExceptionMacro("only a PosteriorSketch of the same dimension can be grafted");
    }
    Superclass::Graft(other);
    m_Contents = other->m_Contents;
  }

  /// \internal
  [[nodiscard]] const std::shared_ptr<const proxmc::internal::Sketch>& GetContents() const { return m_Contents; }
  /// \internal
  void SetContents(std::shared_ptr<const proxmc::internal::Sketch> contents) {
    m_Contents = std::move(contents);
    this->SetBufferedRegion(this->GetLargestPossibleRegion());
  }

protected:
  /// Use New().
  PosteriorSketch() = default;
  /// A smart pointer deletes it.
  ~PosteriorSketch() override = default;

  /// Shares the grid and the histograms of another sketch.
  void Graft(const Superclass* image) override { Graft(static_cast<const DataObject*>(image)); }

  /// Shows the grid and the number of samples.
  void PrintSelf(std::ostream& os, Indent indent) const override {
    Superclass::PrintSelf(os, indent);
    os << indent << "Samples: " << (m_Contents ? m_Contents->samples() : 0) << '\n';
  }

private:
  std::shared_ptr<const proxmc::internal::Sketch> m_Contents;
};

} // namespace itk

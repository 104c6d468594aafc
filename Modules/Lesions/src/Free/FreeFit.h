#pragma once

#include "Closeup.h"
#include "FineImaging.h"
#include "Free/FreePrior.h"
#include "proxmc/Distributions.h"
#include "proxmc/Workers.h"

namespace proxmc::internal {

/// Fits  data = blur(inside(shape) · exp(log level) + background) + noise,  with an edge that may be soft.
///
/// Each round smooths the shape at a constant volume, and takes one Gauss–Newton step in all that is unknown, with the
/// surface's displacement as a random field beside the log level and the background. Levels are in units of the
/// closeup's core.
class FreeFit {
public:
  /// The linear model's columns.
  enum Column : std::size_t { Offset, MeanLogLevel, Growth };

  FreeFit(const Closeup& closeup, std::uint64_t seed, const ReportShare& reportShare);

  /// What follows is known only if something was found.
  [[nodiscard]] bool found() const { return m_amount > 0 && m_shape.volume > 0; }
  [[nodiscard]] const Shape& shape() const { return m_shape; }
  FineGrid& fine() { return m_imaging.fine; }
  /// The volume to the power 2/d. The data of a lesion that is too small to resolve may ask for less than zero.
  [[nodiscard]] double size() const { return m_size; }
  /// The integral of the level.
  [[nodiscard]] double amount() const { return m_amount; }
  [[nodiscard]] const Field& level() const { return m_level; }
  /// Tissue that is dimmer than this is not part of the lesion.
  [[nodiscard]] float leastLevel() const { return m_leastLevel; }
  [[nodiscard]] const Field& background() const { return m_background; }
  /// The lesion on its background, before the blur.
  Field image();
  /// Of each voxel: the share that is inside, and how that grows with the displacement.
  [[nodiscard]] const Field& inside() const { return m_inside; }
  [[nodiscard]] const Field& shell() const { return m_shell; }
  /// The displacement that moves a flat edge by one SD of the blur.
  [[nodiscard]] double displacementPerSd() const;

  /// The softness of the fit, and what the data alone would make of it.
  [[nodiscard]] double softness() const { return m_softness; }
  [[nodiscard]] const StudentT& softnessInData() const { return m_softnessInData; }
  /// The data's change with the softness.
  [[nodiscard]] const Field& softnessColumn() const { return m_softnessColumn; }
  /// Around the fit.
  LinearModel& linearModel() { return *m_model; }
  /// The noise that the fit found, over the scan's.
  [[nodiscard]] double noiseFactor() const { return m_noiseFactor; }

private:
  /// A smoother copy of the fit, in which the level and the softness are varied. In the fit itself, more contrast or a
  /// sharper edge would also stand in for detail of the shape, at no cost under the prior, and so both would be
  /// overstated.
  struct Reference {
    Field inside;
    Field level;
    /// The product of those two, and the spectrum of its scan.
    Field weight;
    Field spectrum;
  };

  [[nodiscard]] Point smoothingMm() const;
  void start();
  void smoothShape();
  void makeReference();
  /// The spectrum of the scan of some cells.
  Field scanOf(Field cells);
  /// Returns the residual's spectrum.
  Field linearise();
  void fitVariances();
  void fitSoftness();
  void step();
  void setLevel(double amount);

  const Closeup& m_closeup;
  const Optics& m_optics;
  const Grid& m_grid;

  std::uint64_t m_seed;
  float m_leastLevel;
  FineImaging m_imaging;
  /// The blur of what is uniform within each voxel.
  BlurPointer m_voxelBlur;
  const LinearOperator& m_transform = m_imaging.transform;
  Field m_smoothing;
  Field m_referenceSmoothing;
  /// What takes a scan's spectrum to its change with the softness.
  Field m_spreading;
  Field m_data;
  Field m_noiseSd;

  FreePrior m_prior;

  Shape m_shape;
  /// The log level less its mean, and the level.
  Field m_texture;
  Field m_level;
  Field m_background;
  double m_softness = 0;
  double m_noiseFactor = 1;
  double m_size = 0;
  double m_amount = 0;

  Reference m_reference;
  Field m_inside;
  Field m_shell;
  Field m_softnessColumn;
  StudentT m_softnessInData;
  std::unique_ptr<LinearModel> m_model;
  /// For the data, for the reference's change with the softness, and for simulated data.
  LinearModel::Solution m_solution;
  LinearModel::Solution m_softnessSolution;
  LinearModel::Solution m_probeSolution;
};

} // namespace proxmc::internal

#pragma once

#include "Ball.h"
#include "FineImaging.h"

namespace proxmc::internal {

/// A shape, with what the scanner would make of it.
struct Drawn {
  Shape shape;
  /// Of the occupancy.
  Field spectrum{};
  /// The blurred shape and its blurred shell.
  std::array<Field, 2> images{};
  /// Those two whitened and less their background terms, and the terms' coefficients.
  std::array<Field, 2> whitened{};
  std::array<std::vector<double>, 2> terms{};
};

/// A uniform object that explains some data.
struct Fit {
  Drawn drawn;
  /// The contrast times the volume.
  double amount = 0;
  /// The volume to the power 2/d. Errors are nearest to Gaussian on this scale, where the data of a lesion that is too
  /// small to resolve may even ask for less than zero.
  double squaredWidth = 0;
  Field background{};
  /// Plain, and whitened.
  Field residual{};
  Field whitenedResidual{};

  [[nodiscard]] double contrast() const { return amount / drawn.shape.volume; }
};

/// Fits a sharp, uniform object of any shape on a smooth background. The lesion must be positive in the data.
///
/// Contrast, volume and background come from generalised least squares. The shape comes from threshold dynamics
/// (Merriman, Bence and Osher 1994): smooth it, add the Wiener-filtered residual, and threshold at that volume.
/// This is the estimator that the trials calibrate, so it must treat them as it treats the scan.
class SharpFit {
public:
  /// Only `counted` voxels inform the least squares, and shapes stay within `zone`.
  SharpFit(const Scene& scene, const Optics& optics, const Mask& counted, const Mask& zone);

  /// Sets the noise, and with the lesion's contrast and volume how much detail the data can show.
  void expect(const NoiseModel& noise, const Mask& lesion, double contrast, double volume);

  /// From the next call of `expect` on, whether the background has quadratic terms too.
  void allowCurvature(bool curved) { m_curved = curved; }

  Drawn draw(Shape shape, double volume);
  Fit fit(ConstValues data, Drawn start, int iterations);

  /// How much of a further pattern the residual holds, once the fit has taken what it can.
  double coefficientOf(ConstValues pattern, const Fit& fit);

  FineImaging& imaging() { return m_imaging; }
  FineGrid& fine() { return m_fine; }

  [[nodiscard]] const Optics& optics() const { return m_optics; }
  /// The smallest detail along each axis that the fit follows, as the SD of its smoothing.
  [[nodiscard]] const Point& detailMm() const { return m_detailMm; }
  /// The RMS of the ripples finer than that, in SDs of the blur, on the surface that the fit expects.
  [[nodiscard]] double unseenRoughness() const { return m_unseenRoughness; }

private:
  /// Whitens an image, takes out its background terms, and returns their coefficients.
  std::vector<double> reduce(ConstValues image, Field& whitened);
  [[nodiscard]] Field whiten(ConstValues image) const { return m_whitening({image.begin(), image.end()}); }
  void chooseDetail(ConstValues spectrumSd, double signalToNoise, double volume);
  double solve(ConstValues data, const Field& whitenedData, const std::vector<double>& dataTerms, Fit& fit) const;

  Grid m_grid;
  Optics m_optics;
  FineImaging m_imaging;
  FineGrid& m_fine = m_imaging.fine;
  Field m_blurGain;
  bool m_curved = false;

  Field m_counted;
  /// It leaves only the voxels that count.
  LinearOperator m_whitening;
  /// The background's terms, combined so that they are orthonormal once whitened.
  std::vector<Field> m_terms;
  std::vector<Field> m_whitenedTerms;
  /// From a residual to the spectrum of the change that it asks for.
  LinearOperator m_wiener;
  Field m_smoothing;
  Point m_detailMm{};
  double m_unseenRoughness = 0;
};

} // namespace proxmc::internal

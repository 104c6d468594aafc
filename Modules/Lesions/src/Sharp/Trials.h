#pragma once

#include "Sharp/SharpFit.h"
#include "proxmc/Contours.h"
#include "proxmc/Distributions.h"
#include "proxmc/Random.h"
#include "proxmc/Workers.h"

namespace proxmc::internal {

/// What is read off a sharp object, whether it is true or fitted. Levels are those of the fit's data.
struct SharpMeasures {
  /// As in Fit.
  double squaredWidth = 0;
  double amount = 0;
  double background = 0;
  /// The square of the longest diameter, which is in proportion to the squared width.
  double squaredLength = 0;
  /// Over the background. Zero if its sphere does not fit in the box.
  double peak = 0;

  // Of a fit alone: what its residual holds.
  /// The blur's variance in the data, over the given one, less one.
  double softness = 0;
  double core = 0;
  double residualPower = 0;
};

/// A simulated scan of a known object, and its fit.
struct Trial {
  double sharpness = 0;
  SharpMeasures truth;
  SharpMeasures found;
  BoundaryError boundary;
  /// The mean and the mean square of the fitted depth along the true surface.
  double edgeDepth = 0;
  double edgeSquare = 0;
};

/// Simulates scans of objects like a fitted one, with the scan's own kind of noise, and fits them as it was fitted.
class Simulator {
public:
  Simulator(SharpFit& fitter, const Fit& fit, const NoiseModel& noise);

  SharpMeasures read(const Fit& fit);
  /// What the fit gives for other data of the same lesion, such as its image under another blur.
  SharpMeasures readData(ConstValues data);
  /// What corners could add to each voxel's depth, or creases take away. It is known once there are trials.
  [[nodiscard]] const Field& allowance() const { return m_allowance; }

  std::vector<Trial> trials(std::uint64_t seed, const ReportShare& reportShare);

private:
  SharpMeasures readShape(const Shape& shape, ConstValues spectrum, double amount, double size);
  [[nodiscard]] Field fineDepthOf(const Shape& shape) const;
  Fit fitNoisy(const Field& image, double contrast, const Draw& draw);
  Trial trial(Field trueLevel, const Draw& draw);

  SharpFit& m_fitter;
  FineGrid& m_fine;
  const Fit& m_fit;
  NoiseModel m_noise;
  Field m_allowance;
  Field m_ball;
  LinearOperator m_widthResponse;
  LinearOperator m_residualSmoothing;
};

} // namespace proxmc::internal

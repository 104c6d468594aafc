#pragma once

#include "Free/LinearModel.h"

namespace proxmc::internal {

/// What a tumour and its surroundings are taken to be like, with variances that are fitted to the scan. The lengths and
/// shares in it were chosen on real tumours: see docs/lesions.md.
class FreePrior {
public:
  /// The linear model's fields.
  enum FieldIndex : std::size_t { Background, LogLevel, Displacement };

  /// `displacementPerSd` moves a flat edge by one SD of the blur.
  FreePrior(const Grid& grid, const Optics& optics, double displacementPerSd);

  /// With the weights of the log level and of the displacement, around a shape that fills this share of each voxel.
  [[nodiscard]] std::vector<RandomField> fields(Field levelWeight, Field displacementWeight, ConstValues inside) const;

  /// At the marginal likelihood's peak, the data pull on each part of a field as hard as data that are drawn from the
  /// model do (MacKay 1992). This takes one step toward that, from the duals of both.
  void fitVariances(LinearModel& model, const Field& dual, const Field& simulatedDual);

private:
  /// A part of a field's spectrum.
  struct Component {
    FieldIndex field;
    /// For a variance of one.
    Field power;
    /// What the variance is taken to be where the data say nothing, and what it is now.
    double usualVariance;
    double variance;
  };

  [[nodiscard]] Field powerOf(FieldIndex field) const;
  [[nodiscard]] double sdOf(FieldIndex field) const;
  [[nodiscard]] Field depthOf(ConstValues inside) const;

  Grid m_grid;
  Optics m_optics;
  std::vector<Component> m_components;
};

} // namespace proxmc::internal

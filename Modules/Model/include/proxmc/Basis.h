#pragma once

#include "proxmc/Archive.h"
#include "proxmc/Transform.h"

namespace proxmc::internal {

/// How a chain's position q gives the latent image u. It changes no posterior, only how fast a chain moves.
///
/// A mass that is diagonal in q suits only a posterior that is alike everywhere. So u = scale · F⁻¹q, where the scale
/// evens out the likelihood's curvature. Where the prior's weight also varies, rough places get more of the
/// frequencies that only the prior holds: u = anchor + scale · (F⁻¹q + Σ share · F⁻¹(boost · q)), over one or two
/// layers.
class Basis {
public:
  /// The transform must outlive it. `scale` is empty if it is one.
  Basis(Transform& transform, Field scale) : m_transform(transform), m_scale(std::move(scale)) {}

  /// `share` has a value for each voxel, and `boost` one for each frequency.
  void addRoughLayer(Field share, Field boost);

  [[nodiscard]] const Field& scale() const { return m_scale; }
  /// Whether q is just the transform of u.
  [[nodiscard]] bool isPlain() const { return m_scale.empty() && !hasRoughLayer(); }
  [[nodiscard]] bool hasRoughLayer() const { return !m_layers.empty(); }

  /// Finds the position of a latent image. With a rough layer that moves the anchor, which spoils all other positions.
  void place(ConstValues latent, Values position);
  /// `finish` sees each part of the result.
  void toLatent(ConstValues position, Values latent, const Finish& finish = leaveAsItIs);
  /// The same for a change of position, and so without the anchor.
  void toDirection(ConstValues change, Values direction);
  /// Turns a gradient by u into one by q.
  void pullBack(Values gradient);

  /// Each voxel's SD in u, if the coefficients of q are independent and have these.
  [[nodiscard]] Field spread(ConstValues sd) const;

  /// Makes it the plain one, which takes no memory.
  void release();
  void archive(Archive& archive);

private:
  struct Layer {
    Field share;
    Field boost;
    Field work;
  };

  void combine(ConstValues position, ConstValues anchor, Values result, const Finish& finish);

  Transform& m_transform;
  Field m_scale;
  /// These are empty without a rough layer.
  std::vector<Layer> m_layers;
  Field m_anchor;
};

} // namespace proxmc::internal

#pragma once

#include "Misfit.h"
#include "RawVolumes.h"
#include "Surroundings.h"
#include "proxmc/Updates.h"

namespace proxmc::internal {

/// The sharp fit of one lesion, in a box that is cut close around it.
class Study {
public:
  /// `mean` is the posterior mean, which stands for the other structures.
  Study(const Scene& outer, const Optics& optics, const Site& site, const Surroundings& parts, float sign,
        ConstValues mean);

  [[nodiscard]] bool found() const { return m_fit.amount > 0 && m_fit.drawn.shape.volume > 0; }
  void measure(const Options& options, double fwhmSdMm, const Heartbeat& heartbeat, Lesion& lesion, LesionMap& map);
  /// In rising order.
  std::vector<double> rawVolumes(const SampleStore& store, double core);

private:
  template <class Container>
  [[nodiscard]] Container near(const Container& values) const {
    return cut(values, m_whole, m_box);
  }

  [[nodiscard]] Field heightOf(Field image) const {
    std::transform(image.begin(), image.end(), m_plane.begin(), image.begin(),
                   [&](float value, float plane) { return m_sign * (value - plane); });
    return image;
  }

  [[nodiscard]] Units units() const {
    const Field& blurred = m_fit.drawn.images[0];
    return {m_optics.dimension, innerProduct(m_plane, blurred) / cappedSum(blurred, HUGE_VALF), m_sign,
            m_optics.fwhmMm() / fwhmPerSd};
  }

  void fit(const Surroundings& parts);
  double refit(int iterations);
  void refitEvenly();
  Verdict simulate(std::optional<Simulator>& simulator, Evidence& evidence, const Options& options, double blurDoubt,
                   const Heartbeat& heartbeat);
  std::array<Reading, 2> underOtherBlurs(Simulator& simulator, double share);
  [[nodiscard]] Field inWhole(ConstValues values, float elsewhere) const;
  [[nodiscard]] Field widened(ConstValues depth) const;

  Box m_box;
  Size m_whole;
  Scene m_scene;
  Optics m_optics;
  float m_sign;
  Field m_plane;
  /// The first outline.
  Mask m_lesion;
  Mask m_counted;
  Mask m_zone;
  SharpFit m_fitter;
  Field m_spectrumSd;
  /// The observation less the plane and the clutter, with the lesion positive.
  Field m_data;
  Fit m_fit;
  /// How much noisier the background is than the scan as a whole.
  double m_texture = 1;
};

} // namespace proxmc::internal

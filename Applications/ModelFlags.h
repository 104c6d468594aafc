#pragma once

#include "InputFlags.h"
#include "proxmc/Options.h"

namespace proxmc::cli {

FlagGroup modelFlags();
FlagGroup noiseFlags();
FlagGroup samplingFlags(const char* samplers = "fast (default), exact, pmala, pula, myula, skrock, mala or rwmh");

/// The settings in those flags, checked as far as they can be without the image.
class Settings {
public:
  enum class Model { Blurred, LowRank };

  explicit Settings(const Arguments& arguments, Model kind = Model::Blurred);

  [[nodiscard]] const internal::Options& options() const { return m_options; }
  /// How far the blur carries a voxel's value along each axis.
  [[nodiscard]] internal::Point reachMm(const internal::Scan& scan) const;
  /// Completes the settings for this image. Adds to its warnings and its sources.
  void fitTo(Input& input);

private:
  [[nodiscard]] bool kernelHasSpacing(const internal::Scan& scan) const;
  void fitKernel(internal::Scan& scan);
  void fitNoise(Input& input);

  const Arguments& m_arguments;
  internal::Options m_options;
  internal::Scan m_kernel;
};

/// The FWHM along each axis, from one value or one for each. Zero where there is none.
internal::Point fwhmOf(const Arguments& arguments);
internal::Point reachOf(const internal::Point& fwhmMm);

} // namespace proxmc::cli

#pragma once

#include "InputFlags.h"
#include "proxmc/ParseOptions.h"

namespace proxmc::cli {

FlagGroup modelFlags();
FlagGroup noiseFlags();
FlagGroup samplingFlags(const char* samplers = "fast (default), exact, pmala, pula, myula, skrock, mala or rwmh");

/// The settings in those flags, checked as far as they can be without the image.
class Settings {
public:
  explicit Settings(const Arguments& arguments, internal::Job job = internal::Job::Blurred);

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

internal::Point reachOf(const internal::Point& fwhmMm);

} // namespace proxmc::cli

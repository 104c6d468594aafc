#pragma once

#include "InputFlags.h"
#include "proxmc/MeasuredKernel.h"
#include "proxmc/ParseOptions.h"

namespace proxmc::cli {

/// A command's own flags, followed by the job's settings and the input's flags.
std::vector<FlagGroup> withSettings(internal::Job job, std::vector<FlagGroup> groups);

/// The settings in those flags, checked as far as they can be without the image.
class Settings {
public:
  Settings(const Arguments& arguments, internal::Job job);

  [[nodiscard]] const internal::Options& options() const { return m_options; }
  internal::Options& options() { return m_options; }
  [[nodiscard]] internal::Job job() const { return m_job; }
  /// How far the blur carries a voxel's value along each axis.
  [[nodiscard]] internal::Point reachMm(const internal::Scan& scan) const;
  /// Completes the settings for this image. Adds to its warnings and its sources.
  void fitTo(Input& input);
  void setTile(std::optional<std::uint64_t> side) { m_options.tile = side; }
  void setReference(std::vector<std::uint32_t> labels) { m_options.regions.reference = std::move(labels); }

private:
  [[nodiscard]] internal::KernelTreatment kernelTreatment(const internal::Scan& scan) const;
  void fitKernel(internal::Scan& scan);
  void fitNoise(Input& input);

  const Arguments& m_arguments;
  internal::Job m_job;
  internal::Options m_options;
  internal::Scan m_kernel;
};

internal::Point reachOf(const internal::Point& fwhmMm);

} // namespace proxmc::cli

#pragma once

#include "Flags.h"
#include "proxmc/Options.h"
#include "proxmc/Scan.h"

namespace proxmc::cli {

FlagGroup modelFlags();
FlagGroup samplingFlags();

/// The settings in those flags, checked as far as they can be without the image.
class Settings {
public:
  explicit Settings(const Arguments& arguments);

  [[nodiscard]] const internal::Options& options() const { return m_options; }
  /// How far the blur carries a voxel's value along each axis.
  [[nodiscard]] internal::Point reachMm(const internal::Scan& scan) const;
  /// Checks the blur against the image. Adds to the scan's warnings, and the kernel's files to its sources.
  void fitTo(internal::Scan& scan) const;

private:
  internal::Options m_options;
  std::size_t m_fwhmCount = 0;
  bool m_fwhmHasUnit = false;
  internal::Scan m_kernel;
};

/// The FWHM along each axis, from one value or one for each. Zero where there is none.
internal::Point fwhmOf(const Arguments& arguments);
internal::Point reachOf(const internal::Point& fwhmMm);

} // namespace proxmc::cli

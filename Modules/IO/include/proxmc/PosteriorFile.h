#pragma once

#include "itkPosteriorSketch.h"
#include "proxmc/Scan.h"

namespace proxmc::internal {

inline constexpr const char* posteriorName = "posterior.proxmc";

/// A sketch with its place, as `--save-posterior` stores it.
struct PosteriorFile {
  Placement placement;
  unsigned dimension = 3;
  std::shared_ptr<const Sketch> sketch;
  /// Of the run that made it. They hold for whatever is read from it later.
  double ess = 0;
  std::vector<std::string> warnings;
};

void writePosteriorFile(const Path& path, const PosteriorFile& posterior);
PosteriorFile readPosteriorFile(const Path& path);

itk::PosteriorSketch<3>::Pointer toItkPosterior(const PosteriorFile& file);

} // namespace proxmc::internal

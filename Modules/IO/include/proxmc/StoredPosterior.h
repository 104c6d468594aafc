#pragma once

#include <filesystem>

#include "itkPosteriorSketch.h"

namespace proxmc {

/// Reads the file that `proxmc deconvolve --save-posterior` stores, for CredibilityRegionFilter::SetPosterior.
/// A 2-D image's has a third axis of length one. Throws InputError if the file is damaged or from a later version.
itk::PosteriorSketch<3>::Pointer readPosterior(const std::filesystem::path& path);

} // namespace proxmc

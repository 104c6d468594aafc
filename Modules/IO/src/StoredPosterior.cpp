#include "proxmc/StoredPosterior.h"

#include "proxmc/ItkImage.h"
#include "proxmc/PosteriorFile.h"

namespace proxmc {

itk::PosteriorSketch<3>::Pointer readPosterior(const std::filesystem::path& path) {
  return internal::toItkPosterior(internal::readPosteriorFile(path));
}

} // namespace proxmc

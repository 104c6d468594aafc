#include "proxmc/StoredPosterior.h"

#include "proxmc/ItkImage.h"
#include "proxmc/PosteriorFile.h"

namespace proxmc {

namespace internal {

itk::PosteriorSketch<3>::Pointer toItkPosterior(const PosteriorFile& file) {
  auto posterior = itk::PosteriorSketch<3>::New();
  place(*posterior, file.placement);
  posterior->SetContents(file.sketch);
  return posterior;
}

} // namespace internal

itk::PosteriorSketch<3>::Pointer readPosterior(const std::filesystem::path& path) {
  return internal::toItkPosterior(internal::readPosteriorFile(path));
}

} // namespace proxmc

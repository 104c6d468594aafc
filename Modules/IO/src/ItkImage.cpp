#include "proxmc/ItkImage.h"

namespace proxmc::internal {

namespace {

/// Gives an image or a posterior this size and place.
void place(itk::ImageBase<3>& image, const Placement& placement) {
  const Grid& grid = placement.grid;
  itk::ImageBase<3>::DirectionType direction;
  for (unsigned axis = 0; axis < 3; ++axis) {
    for (unsigned row = 0; row < 3; ++row) {
      direction(row, axis) = grid.direction[axis][row];
    }
  }
  image.SetRegions(itk::Size<3>{{grid.size[0], grid.size[1], grid.size[2]}});
  image.SetSpacing(grid.spacingMm.data());
  image.SetOrigin(placement.originMm.data());
  image.SetDirection(direction);
}

} // namespace

itk::Image<float, 3>::Pointer toItkImage(const Placement& placement, ConstValues values) {
  auto image = itk::Image<float, 3>::New();
  place(*image, placement);
  image->Allocate();
  std::ranges::copy(values, image->GetBufferPointer());
  return image;
}

itk::Image<float, 3>::Pointer asItkImage(const Placement& placement, Values values) {
  auto image = itk::Image<float, 3>::New();
  place(*image, placement);
  image->GetPixelContainer()->SetImportPointer(values.data(), values.size(), false);
  return image;
}

itk::PosteriorSketch<3>::Pointer toItkPosterior(const PosteriorFile& file) {
  auto posterior = itk::PosteriorSketch<3>::New();
  place(*posterior, file.placement);
  posterior->SetContents(file.sketch);
  return posterior;
}

} // namespace proxmc::internal

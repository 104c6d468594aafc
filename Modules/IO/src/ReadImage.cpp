#include "proxmc/ReadImage.h"

#include "itkProximalSupport.h"
#include "proxmc/ItkImage.h"
#include "proxmc/Scan.h"

namespace proxmc {

namespace internal {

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

itk::Image<float, 3>::Pointer toItkImage(const Placement& placement, ConstValues values) {
  auto image = itk::Image<float, 3>::New();
  place(*image, placement);
  image->Allocate();
  std::copy(values.begin(), values.end(), image->GetBufferPointer());
  return image;
}

} // namespace internal

itk::Image<float, 3>::Pointer readImage(const std::filesystem::path& path, const ReadOptions& options,
                                        ImageInfo* info) {
  internal::Scan scan = internal::readScan(path, {options});
  if (!options.allowNaN) {
    internal::requireFinite(path, scan);
  }
  if (info != nullptr) {
    *info = std::move(scan.info);
  }
  return internal::toItkImage(scan.placement, scan.values);
}

} // namespace proxmc

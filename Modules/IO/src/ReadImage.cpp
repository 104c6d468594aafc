#include "proxmc/ReadImage.h"

#include "proxmc/ItkImage.h"
#include "proxmc/ReadScan.h"

namespace proxmc {

itk::Image<float, 3>::Pointer readImage(const std::filesystem::path& path, const ReadOptions& options,
                                        ImageInfo* info) {
  internal::Scan scan = internal::readScan(path, {options});
  if (!options.allowNaN) {
    internal::naming(path, [&] { requireFinite(scan); });
  }
  if (info != nullptr) {
    *info = std::move(scan.info);
  }
  return internal::toItkImage(scan.placement, scan.values);
}

} // namespace proxmc

#pragma once

#include "proxmc/Raster.h"

namespace proxmc::internal {

/// What a TIFF's first page says.
struct TiffFacts {
  std::string description;
  std::size_t pages = 0;
  std::size_t samplesPerPixel = 1;
  /// Pixels in a unit of length, along x and y. Zero if absent.
  std::array<double, 2> resolution{};
  /// Zero if the file names no unit.
  double millimetresPerUnit = 0;
  /// The samples in a page.
  double pageElements = 1;
  std::string software{};
  bool bigEndian = false;
  /// From the private tags of microscopes' programs. The first two are their bytes.
  std::string lsmInfo{};
  std::string fluoViewHeader{};
  std::size_t metaMorphPlanes = 0;
  bool fromMicroManager = false;
};

/// How a TIFF's pages make up an image.
struct TiffStack {
  std::string format = "TIFF";
  /// Across the pages, fastest first. At most one is in space.
  std::vector<Axis> axes;
  /// The page of each plane in that order. Empty if all planes follow the first page's data, as ImageJ stores a
  /// stack of more than 4 GB.
  std::vector<std::size_t> pages;
  Point spacingMm{};
  double slope = 1;
  double intercept = 0;
  std::vector<SeriesInfo> series;
  std::vector<std::string> warnings;
};

/// Reads the description that ImageJ, OME, tifffile or a microscope wrote. Without one, every page is a slice.
TiffStack describeTiff(const TiffFacts& facts, const ReadRequest& request);

/// Nothing if no microscope's program that is known wrote it. Throws InputError if its pages cannot be placed.
std::optional<TiffStack> describeByMaker(const TiffFacts& facts);

/// Gives the stack a page for each of its planes, from this one on. Throws InputError if there are too few.
void takePagesInOrder(TiffStack& stack, std::size_t first, const TiffFacts& facts);

} // namespace proxmc::internal

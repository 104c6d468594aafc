#include "ItkSamples.h"
#include "itkProximalCalibrationFilter.h"
#include "itkProximalRegionFilter.h"
#include "proxmc/Blur.h"
#include "proxmc/ItkImage.h"
#include "proxmc/Random.h"
#include "proxmc/ScannerFile.h"
#include "proxmc/Updates.h"

namespace proxmc::internal::test {

namespace {

/// Six spheres of 5 on a background of 1. `level` takes the place of 5.
Image3::Pointer phantom(const Point& fwhmMm, float level) {
  const Placement placement{{{80, 80, 28}, {2.5, 2.5, 2.5}}};
  Field values(placement.grid.voxels(), 1);
  for (double angle = 0.3; const double diameter : {37, 28, 22, 17, 13, 10}) {
    const Point centre{100 + 57.2 * std::cos(angle), 100 + 57.2 * std::sin(angle), 35};
    forEachVoxel(placement.grid.size, [&](std::size_t voxel, const Size& index) {
      const double depth = diameter / 2 - norm(difference(positionOf(placement, index), centre));
      values[voxel] += (level - 1) * static_cast<float>(std::clamp(depth / 2.5 + 0.5, 0.0, 1.0));
    });
    angle -= std::acos(0.5);
  }
  Field noise(values.size());
  fillNormal({3}, noise);
  return toItkImage(placement, 0.1 * std::move(noise) + gaussianBlur(fwhmMm)->on(placement.grid)(values));
}

} // namespace

TEST(CalibrationFilter, ItsProfileGoesThroughAFileToAnotherFilter) {
  const auto calibrator = itk::ProximalCalibrationFilter<Image3>::New();
  calibrator->SetInput(phantom({5, 5, 7}, 5));
  calibrator->Update();
  const ScannerCalibration& calibration = calibrator->GetCalibration();
  // A voxel's own width is part of the blur. The spheres' sharp rims alias, by a few percent of it.
  EXPECT_NEAR(calibration.profile.blur.shape.fwhmMm[0], std::hypot(5, 1.7), 0.25);
  EXPECT_NEAR(calibration.profile.blur.shape.fwhmMm[2], std::hypot(7, 1.7), 0.25);
  ASSERT_EQ(calibration.spheres.size(), 6U);
  EXPECT_NEAR(calibration.spheres[0].centreMm[1], 100 + 57.2 * std::sin(0.3), 0.2);

  const std::filesystem::path path = std::filesystem::path(testing::TempDir()) / "calibration-filter-scanner.json";
  writeScanner(path, calibration);
  EXPECT_EQ(readScanner(path), calibration.profile);

  const auto regions = itk::ProximalRegionFilter<Image3>::New();
  regions->SetInput(calibrator->GetInput());
  regions->SetLabelImage(calibrator->GetOutput());
  regions->SetScanner(readScanner(path));
  regions->Update();
  const BlurSummary& blur = regions->GetSummary().blur;
  EXPECT_EQ(blur.source, BlurSource::Scanner);
  EXPECT_EQ(blur.shape, calibration.profile.blur.shape);
  std::filesystem::remove(path);
  std::filesystem::remove(scannerPageOf(path));

  calibrator->SetInput(phantom({5, 5, 7}, 1));
  EXPECT_THROW(calibrator->Update(), itk::ProximalInputError);
}

} // namespace proxmc::internal::test

#include "ItkSamples.h"
#include "itkProximalRegionFilter.h"
#include "proxmc/Blur.h"

namespace proxmc::internal::test {

namespace {

using Filter = itk::ProximalRegionFilter<Image3>;

/// The ball's image, with `levelOf` each of its values.
Image3::Pointer mapped(float (*levelOf)(float)) {
  const Image3::Pointer image = ballImage();
  const std::span values(image->GetBufferPointer(), image->GetPixelContainer()->Size());
  std::transform(values.begin(), values.end(), values.begin(), levelOf);
  return image;
}

float labelOf(float value) {
  return value > 60 ? 2 : 1;
}

Field meansOf(const RegionSummary& summary) {
  Field means;
  for (const RegionMeasures& region : summary.regions) {
    means.push_back(static_cast<float>(region.mean.value_or(Estimate()).estimate));
  }
  return means;
}

} // namespace

class RegionFilter : public testing::Test {
protected:
  RegionFilter() {
    // Two levels with no noise, which the model itself has blurred.
    const Volume sharp = volumeOf(*mapped([](float value) { return 30 * labelOf(value) - 20; }));
    gaussianBlur({2, 2, 2})->on(sharp.grid).apply(sharp.values, {scan->GetBufferPointer(), sharp.values.size()});
    filter->SetInput(scan);
    filter->SetFWHM(2);
    filter->SetNoiseStandardDeviation(0.5);
  }

  Image3::Pointer scan = ballImage();
  Image3::Pointer labels = mapped(labelOf);
  Filter::Pointer filter = Filter::New();
};

TEST_F(RegionFilter, RecoversUniformRegionsAndTheirRatio) {
  filter->SetLabelImage(labels);
  filter->SetReference({1});
  filter->Update();
  EXPECT_LT(largestGap(meansOf(filter->GetSummary()), Field{10, 40}), 0.01);
  const Estimate ratio = filter->GetSummary().regions[1].ratio.value_or(Estimate());
  EXPECT_TRUE(ratio.lower < 4 && 4 < ratio.upper && ratio.upper - ratio.lower < 1);
  EXPECT_TRUE(sameGrid<3>(filter->GetOutput(), scan) && sameGrid<3>(filter->GetResidualOutput(), scan));
  EXPECT_LT(largestGap(pixelsOf(filter->GetResidualOutput()), Field(pixelsOf(scan.GetPointer()).size())), 0.01);
}

TEST_F(RegionFilter, TakesFractionsInPlaceOfLabels) {
  EXPECT_THROW(filter->Update(), itk::ProximalInputError);
  filter->SetFractionImage(2, mapped([](float value) { return labelOf(value) - 1; }));
  EXPECT_THROW(filter->Update(), itk::ProximalInputError);
  filter->SetFractionImage(1, mapped([](float value) { return 2 - labelOf(value); }));
  filter->Update();
  EXPECT_LT(largestGap(meansOf(filter->GetSummary()), Field{10, 40}), 0.01);
}

TEST_F(RegionFilter, RunsOnlyAfterAChangeAndCanBeAborted) {
  filter->SetLabelImage(labels);
  const auto runs = countRuns(filter);
  filter->Update();
  filter->SetFWHMStandardDeviation(filter->GetFWHMStandardDeviation());
  filter->Update();
  EXPECT_EQ(*runs, 1);
  filter->SetRegistrationStandardDeviation(1);
  filter->AddObserver(itk::ProgressEvent(), [&](const itk::EventObject&) { filter->AbortGenerateDataOn(); });
  EXPECT_THROW(filter->Update(), itk::ProcessAborted);
  filter->RemoveAllObservers();
  filter->Update();
  EXPECT_EQ(filter->GetSummary().regions.size(), 2U);
}

TEST_F(RegionFilter, ASamplerTakesTheAtlasAsItsGuide) {
  const auto sampler = shortRun(scan);
  sampler->SetPrior("tv");
  sampler->Update();
  const Field plain = pixelsOf(sampler->GetMAPOutput());
  sampler->SetGuideImage(labels);
  sampler->Update();
  const Field truth = pixelsOf(mapped([](float value) { return 30 * labelOf(value) - 20; }).GetPointer());
  EXPECT_TRUE(sampler->GetSummary().guided);
  EXPECT_LT(largestGap(pixelsOf(sampler->GetMAPOutput()), truth), 0.8 * largestGap(plain, truth));
}

} // namespace proxmc::internal::test

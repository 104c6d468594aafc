#include "ItkSamples.h"
#include "itkCredibilityRegionFilter.h"
#include "itkStreamingImageFilter.h"

namespace proxmc::internal::test {

using Region = itk::CredibilityRegionFilter<Image3>;

TEST(CredibilityRegion, ReadsASamplersPosteriorAndANewLevelRunsNoChain) {
  const auto sampler = shortRun(ballImage());
  const auto runs = countRuns(sampler);
  const auto region = Region::New();
  region->SetPosterior(sampler->GetPosteriorOutput());
  const auto regionRuns = countRuns(region);
  const auto streamer = itk::StreamingImageFilter<Image3, Image3>::New();
  streamer->SetInput(region->GetWidthOutput());
  streamer->SetNumberOfStreamDivisions(3);
  streamer->Update();
  EXPECT_LT(largestGap(pixelsOf(region->GetLowerOutput()), pixelsOf(sampler->GetQuantileOutput(0))), 1e-4);
  EXPECT_LT(largestGap(pixelsOf(region->GetUpperOutput()), pixelsOf(sampler->GetQuantileOutput(2))), 1e-4);
  const Field wide = pixelsOf(streamer->GetOutput());
  EXPECT_EQ(wide, pixelsOf(sampler->GetIntervalWidthOutput()));
  EXPECT_TRUE(sameGrid<3>(region->GetExceedanceOutput(), sampler->GetInput()));

  region->SetLevel(0.5);
  region->SetThreshold(sampler->GetQuantileOutput(1)->GetBufferPointer()[9]);
  region->GetExceedanceOutput()->Update();
  region->Update();
  EXPECT_EQ(*runs, 1);
  EXPECT_EQ(*regionRuns, 2);
  const Field narrow = pixelsOf(region->GetWidthOutput());
  EXPECT_TRUE(std::equal(narrow.begin(), narrow.end(), wide.begin(), std::less<>()));
  EXPECT_NEAR(region->GetExceedanceOutput()->GetBufferPointer()[9], 0.5, 1e-3);

  sampler->SetSeed(1);
  region->Update();
  EXPECT_EQ(*runs, 2);
}

TEST(CredibilityRegion, ReadsSamplesAsImagesOrAsAStack) {
  using Sample = itk::Image<short, 2>;
  const auto stack = ballImage<itk::Image<short, 3>>({3, 2, 11});
  const auto separate = itk::CredibilityRegionFilter<Sample>::New();
  const auto stacked = itk::CredibilityRegionFilter<Sample>::New();
  for (std::size_t s = 0; s < 11; ++s) {
    const auto sample = ballImage<Sample>({3, 2, 1});
    for (std::size_t i = 0; i < 6; ++i) {
      sample->GetBufferPointer()[i] = stack->GetBufferPointer()[6 * s + i] = static_cast<short>(s * 7 % 11 + i);
    }
    separate->PushBackInput(sample);
  }
  stacked->SetSampleStack(stack);
  for (const auto& region : {separate, stacked}) {
    region->SetLevel(0.8);
    region->SetThreshold(8.5);
    region->Update();
    EXPECT_LT(largestGap(pixelsOf(region->GetLowerOutput()), Field{1, 2, 3, 4, 5, 6}), 1e-5);
    EXPECT_LT(largestGap(pixelsOf(region->GetWidthOutput()), Field(6, 8)), 1e-5);
    EXPECT_FLOAT_EQ(region->GetExceedanceOutput()->GetBufferPointer()[1], 3.0F / 11);
    EXPECT_TRUE(sameGrid<2>(region->GetUpperOutput(), separate->GetInput()));
  }
}

TEST(CredibilityRegion, RefusesBadSettingsAndMismatchedSamples) {
  const auto region = Region::New();
  EXPECT_THROW(region->Update(), itk::ProximalInputError);
  region->SetInput(0, ballImage());
  EXPECT_THROW(region->Update(), itk::ProximalInputError);
  region->SetInput(1, ballImage({14, 12, 5}));
  EXPECT_THROW(region->Update(), itk::ProximalInputError);
  region->SetInput(1, ballImage());
  region->SetLevel(1);
  EXPECT_THROW(region->UpdateOutputInformation(), itk::ProximalInputError);
  region->SetLevel(0.25);
  EXPECT_NO_THROW(region->Update());
  std::ostringstream printed;
  region->Print(printed);
  EXPECT_TRUE(mentions(printed.str(), "Level: 0.25") && mentions(printed.str(), "Threshold: 0"));
}

TEST(CredibilityRegion, AbortsRunsAgainAndLetsGoOfAnOutput) {
  const auto sampler = shortRun(ballImage());
  const auto region = Region::New();
  region->SetPosterior(sampler->GetPosteriorOutput());
  const auto tag =
      region->AddObserver(itk::ProgressEvent(), [&](const itk::EventObject&) { region->AbortGenerateDataOn(); });
  EXPECT_THROW(region->Update(), itk::ProcessAborted);
  region->RemoveObserver(tag);
  region->Update();
  const Image3::Pointer kept = region->GetWidthOutput();
  kept->DisconnectPipeline();
  region->GraftNthOutput(2, ballImage());
  region->SetLevel(0.5);
  region->Update();
  EXPECT_EQ(pixelsOf(kept.GetPointer()), pixelsOf(sampler->GetIntervalWidthOutput()));
  EXPECT_LT(region->GetWidthOutput()->GetBufferPointer()[0], kept->GetBufferPointer()[0]);
}

} // namespace proxmc::internal::test

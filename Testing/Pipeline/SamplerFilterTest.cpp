#include <thread>

#include "ItkSamples.h"
#include "itkProximalMALADeconvolutionFilter.h"
#include "itkShiftScaleImageFilter.h"
#include "itkStreamingImageFilter.h"
#include "proxmc/Parallel.h"

namespace proxmc::internal::test {

namespace {

using Base = itk::ProximalDeconvolutionImageFilter<Image3>;

std::vector<Image3*> imageOutputs(Base* filter) {
  return {filter->GetOutput(),
          filter->GetMAPOutput(),
          filter->GetStandardDeviationOutput(),
          filter->GetIntervalWidthOutput(),
          filter->GetQuantileOutput(0),
          filter->GetQuantileOutput(1),
          filter->GetQuantileOutput(2)};
}

template <class Pixel>
typename itk::Image<Pixel, 3>::Pointer smallKernel() {
  auto kernel = itk::Image<Pixel, 3>::New();
  kernel->SetRegions({{{5, 5, 5}}, {{3, 3, 1}}});
  kernel->SetSpacing(9.0);
  kernel->Allocate();
  kernel->FillBuffer(1);
  kernel->SetPixel({{6, 6, 5}}, 4);
  return kernel;
}

template <class Pixel>
Field meanFrom() {
  using Input = itk::Image<Pixel, 3>;
  const auto filter = shortRun<itk::ProximalULADeconvolutionFilter<Input>>(ballImage<Input>());
  filter->Update();
  return pixelsOf(filter->GetOutput());
}

} // namespace

/// Every line of the contract holds for both filters.
class SamplerFilter : public testing::TestWithParam<Sampler> {
protected:
  [[nodiscard]] Base::Pointer make() const {
    if (GetParam() == Sampler::Fast) {
      return shortRun(input).GetPointer();
    }
    return shortRun<itk::ProximalMALADeconvolutionFilter<Image3>>(input).GetPointer();
  }

  Image3::Pointer input = ballImage();
  Base::Pointer filter = make();
};
INSTANTIATE_TEST_SUITE_P(, SamplerFilter, testing::Values(Sampler::Fast, Sampler::Exact),
                         [](const auto& given) { return std::string(nameOf(given.param)); });

TEST_P(SamplerFilter, GivesTheCoresResultsOnTheInputsGrid) {
  filter->Update();
  Options options;
  options.model = {{{2, 2, 2}}, std::nullopt, Boundary::Mirror, {3}, 0.1};
  options.chain.sampler = GetParam();
  options.chain.steps = 40;
  const Result core = deconvolve(volumeOf(*input), options);
  const std::vector expected{core.mean,         core.map,          core.sd,          core.intervalWidth,
                             core.quantiles[0], core.quantiles[1], core.quantiles[2]};
  for (std::size_t i = 0; i < expected.size(); ++i) {
    EXPECT_EQ(pixelsOf(imageOutputs(filter)[i]), expected[i]);
    EXPECT_TRUE(sameGrid<3>(imageOutputs(filter)[i], input));
  }
  EXPECT_TRUE(sameGrid<3>(filter->GetPosteriorOutput(), input));
  EXPECT_EQ(filter->GetSummary().sampler, GetParam());
  EXPECT_EQ(filter->GetSummary().acceptance.has_value(), GetParam() == Sampler::Exact);

  filter->SetProposal(Base::Proposal::Classic);
  filter->Update();
  EXPECT_EQ(filter->GetSummary().sampler, GetParam() == Sampler::Fast ? Sampler::PUla : Sampler::PMala);
  const bool adjusted = GetParam() == Sampler::Exact;
  EXPECT_THROW(filter->SetProposal(adjusted ? Base::Proposal::SKROCK : Base::Proposal::MALA), itk::ProximalInputError);
  filter->SetProposal(adjusted ? Base::Proposal::RandomWalk : Base::Proposal::MYULA);
  filter->Update();
  EXPECT_EQ(filter->GetSummary().sampler, adjusted ? Sampler::RandomWalk : Sampler::MyUla);
}

TEST_P(SamplerFilter, KnocksOutTheBallAndAFlatCorner) {
  const auto labels = ballImage<itk::Image<std::uint8_t, 3>>();
  const Size size = gridOf(*labels).size;
  forEachVoxel(size, [&](std::size_t voxel, const Size& index) {
    labels->GetBufferPointer()[voxel] = index[0] < 11 ? 1 : index[0] > 11 && index[1] > 9 ? 2 : 0;
  });
  filter->SetKnockOutImage(labels);
  filter->Update();
  const std::vector<StructureTest>& tests = filter->GetSummary().knockOuts;
  ASSERT_EQ(tests.size(), 2U);
  EXPECT_TRUE(tests[0].supported);
  EXPECT_FALSE(tests[1].supported);
  EXPECT_NEAR(tests[1].energy, filter->GetSummary().energy.map, 10);
}

TEST_P(SamplerFilter, RunsOnceOnWholeInputsUpstreamOfAStreamer) {
  const auto whole = make();
  whole->SetKernelImage(smallKernel<float>());
  whole->Update();

  const auto upstream = itk::ShiftScaleImageFilter<Image3, Image3>::New();
  const auto upstreamOfKernel = itk::ShiftScaleImageFilter<Image3, Image3>::New();
  upstream->SetInput(input);
  upstreamOfKernel->SetInput(smallKernel<float>());
  filter->SetInput(upstream->GetOutput());
  filter->SetKernelImage(upstreamOfKernel->GetOutput());
  const auto runs = countRuns(filter);
  const auto streamer = itk::StreamingImageFilter<Image3, Image3>::New();
  streamer->SetInput(filter->GetStandardDeviationOutput());
  streamer->SetNumberOfStreamDivisions(3);
  streamer->Update();
  EXPECT_EQ(*runs, 1);
  EXPECT_EQ(pixelsOf(streamer->GetOutput()), pixelsOf(whole->GetStandardDeviationOutput()));
  EXPECT_EQ(filter->GetOutput()->GetRequestedRegion(), input->GetLargestPossibleRegion());
}

TEST_P(SamplerFilter, AnyOutputCanBeUpdatedDisconnectedOrGrafted) {
  filter->SetProposal(Base::Proposal::Preconditioned);
  filter->Update();
  for (unsigned index = 0; index < filter->GetNumberOfIndexedOutputs(); ++index) {
    const auto fresh = make();
    const itk::DataObject::Pointer output = fresh->GetIndexedOutputs()[index];
    output->Update();
    EXPECT_EQ(pixelsOf(fresh->GetMAPOutput()), pixelsOf(filter->GetMAPOutput()));
    output->DisconnectPipeline();
    EXPECT_NE(fresh->GetIndexedOutputs()[index], output);
    EXPECT_STREQ(fresh->GetIndexedOutputs()[index]->GetNameOfClass(), output->GetNameOfClass());
    fresh->GraftNthOutput(index, output);
    fresh->Modified();
    fresh->Update();
    EXPECT_EQ(pixelsOf(fresh->GetQuantileOutput(2)), pixelsOf(filter->GetQuantileOutput(2)));
  }
}

TEST_P(SamplerFilter, WritesIntoAGraftedBuffer) {
  const auto target = ballImage();
  filter->GraftOutput(target);
  filter->Update();
  target->Graft(filter->GetOutput());
  const auto plain = make();
  plain->Update();
  EXPECT_EQ(pixelsOf(target.GetPointer()), pixelsOf(plain->GetOutput()));
}

TEST_P(SamplerFilter, RunsAgainForAChangeAndForNothingElse) {
  const auto kernel = smallKernel<unsigned char>();
  const std::vector<std::function<void()>> changes{[&] { filter->SetFWHM(2.5); },
                                                   [&] { filter->SetKernelImage(kernel); },
                                                   [&] { filter->SetFWHM(2.5); },
                                                   [&] { filter->SetBoundary(Boundary::Periodic); },
                                                   [&] { filter->SetNoiseStandardDeviation(std::nullopt); },
                                                   [&] { filter->SetNoisePower(1); },
                                                   [&] { filter->SetNoiseCorrelation(Base::ArrayType::Filled(0.2)); },
                                                   [&] { filter->SetNoiseRegionImage(input); },
                                                   [&] { filter->SetNoiseRegionImage(nullptr); },
                                                   [&] { filter->SetRegularizationWeight(0.2); },
                                                   [&] { filter->SetSeed(4); },
                                                   [&] { filter->SetTargetEffectiveSampleSize(10); },
                                                   [&] { filter->SetMaximumTime(1000); },
                                                   [&] { filter->SetNumberOfIterations(30); },
                                                   [&] { filter->SetStepSize(0.3); },
                                                   [&] { filter->SetLevel(0.5); },
                                                   [&] {
                                                     filter->SetQuantiles({0.1, 0.2, 0.3, 0.4});
                                                   },
                                                   [&] { filter->SetQuantiles({0.5}); },
                                                   [&] { filter->FillNaNOn(); }};
  filter->Update();
  const auto runs = countRuns(filter);
  int expected = 0;
  for (const auto& change : changes) {
    for (int again = 0; again < 2; ++again) {
      change();
      filter->Update();
      filter->GetPosteriorOutput()->Update();
    }
    EXPECT_EQ(*runs, ++expected);
  }
  EXPECT_THROW(filter->GetQuantileOutput(1), itk::ExceptionObject);

  const Field before = pixelsOf(filter->GetOutput());
  input->Modified();
  filter->Update();
  EXPECT_EQ(*runs, expected + 1);
  EXPECT_EQ(pixelsOf(filter->GetOutput()), before);
}

TEST_P(SamplerFilter, PlainSettersTakeZeroAsAValueAndBracesAsNone) {
  filter->SetFillValue(0);
  filter->SetNoisePower(0);
  filter->SetPositive(false);
  filter->SetPrior("tv");
  filter->SetNoiseCorrelation(0.25);
  EXPECT_EQ(filter->GetFillValue(), 0.0);
  EXPECT_EQ(filter->GetNoisePower(), 0.0);
  EXPECT_EQ(filter->GetPositive(), false);
  EXPECT_EQ(filter->GetPrior(), "tv");
  EXPECT_EQ(filter->GetNoiseCorrelation(), Base::ArrayType::Filled(0.25));

  filter->SetFillValue({});
  filter->SetNoisePower({});
  filter->SetPositive({});
  filter->SetPrior({});
  filter->SetNoiseCorrelation({});
  filter->SetNumberOfIterations({});
  EXPECT_FALSE(filter->GetFillValue() || filter->GetNoisePower() || filter->GetPositive() || filter->GetPrior() ||
               filter->GetNoiseCorrelation() || filter->GetNumberOfIterations());
}

TEST_P(SamplerFilter, EverySetterTakesWhatItsGetterGives) {
  filter->SetKernelImage(smallKernel<unsigned char>());
  filter->SetNoiseStandardDeviation(std::nullopt);
  filter->SetRegularizationWeight(std::nullopt);
  filter->Update();
  const Field before = pixelsOf(filter->GetOutput());
  const auto time = filter->GetMTime();
  filter->SetFWHM(filter->GetFWHM());
  filter->SetKernelImage(filter->GetKernelImage());
  filter->SetNoiseMapImage(filter->GetNoiseMapImage());
  filter->SetNoiseStandardDeviation(filter->GetNoiseStandardDeviation());
  filter->SetRegularizationWeight(filter->GetRegularizationWeight());
  filter->SetMaximumTime(filter->GetMaximumTime());
  filter->SetStepSize(filter->GetStepSize());
  filter->SetNumberOfIterations(filter->GetNumberOfIterations());
  filter->SetNoiseCorrelation(filter->GetNoiseCorrelation());
  EXPECT_EQ(filter->GetMTime(), time);
  filter->Modified();
  filter->Update();
  EXPECT_EQ(pixelsOf(filter->GetOutput()), before);
  filter->SetNumberOfIterations(0);
  EXPECT_THROW(filter->UpdateOutputInformation(), itk::ProximalInputError);
}

TEST_P(SamplerFilter, BadSettingsThrowBeforeAnyWork) {
  const auto runs = countRuns(filter);
  filter->SetNoiseStandardDeviation(-1);
  try {
    filter->UpdateOutputInformation();
    ADD_FAILURE() << "accepted";
  } catch (const itk::ProximalInputError& error) {
    EXPECT_EQ(error.GetSetting(), "noise-sd");
  }
  EXPECT_EQ(*runs, 0);
  filter->SetNoiseStandardDeviation(3);
  input->FillBuffer(1);
  EXPECT_THROW(filter->Update(), itk::ProximalInputError);
  EXPECT_THROW(FastFilter::New()->Update(), itk::ExceptionObject);
}

TEST_P(SamplerFilter, TakesANoiseMapOnTheInputsGridOnly) {
  const auto map = ballImage<itk::Image<double, 3>>();
  filter->SetNoiseStandardDeviation(std::nullopt);
  filter->SetNoiseMapImage(map);
  filter->Update();
  EXPECT_LT(largestGap(pixelsOf(filter->GetNoiseOutput()), pixelsOf(map.GetPointer())), 1e-4);
  EXPECT_TRUE(sameGrid<3>(filter->GetResidualOutput(), input));
  map->SetSpacing(2.0);
  EXPECT_THROW(filter->Update(), itk::ProximalInputError);
}

TEST_P(SamplerFilter, EventsComeFromTheCallingThreadAndProgressRises) {
  filter->SetInput(ballImage({24, 24, 16}));
  std::vector<float> progress;
  std::uint64_t iterations = 0;
  bool sameThread = true;
  filter->AddObserver(itk::AnyEvent(), [&, caller = std::this_thread::get_id()](const itk::EventObject& event) {
    sameThread = sameThread && std::this_thread::get_id() == caller;
    iterations += itk::IterationEvent().CheckEvent(&event) ? 1 : 0;
    if (itk::ProgressEvent().CheckEvent(&event)) {
      progress.push_back(filter->GetProgress());
    }
  });
  filter->Update();
  const Summary& summary = filter->GetSummary();
  EXPECT_EQ(iterations, summary.warmUpSteps + summary.mapIterations + summary.steps);
  EXPECT_TRUE(sameThread && std::is_sorted(progress.begin(), progress.end()));
  EXPECT_EQ(progress.back(), 1);
  filter->RemoveAllObservers();
}

TEST_P(SamplerFilter, AbortsAndThenRunsAgain) {
  const auto tag = filter->AddObserver(itk::IterationEvent(), [&](const itk::EventObject&) {
    filter->SetAbortGenerateData(filter->GetRunProgress().phase == Phase::Sampling);
  });
  EXPECT_THROW(filter->Update(), itk::ProcessAborted);
  EXPECT_EQ(filter->GetRunProgress().steps, 1U);
  filter->RemoveObserver(tag);
  filter->Update();
  const auto plain = make();
  plain->Update();
  EXPECT_EQ(pixelsOf(filter->GetOutput()), pixelsOf(plain->GetOutput()));
}

TEST_P(SamplerFilter, ObeysTheMaximumNumberOfThreadsAndNotTheWorkUnits) {
  std::size_t allowed = 0;
  filter->AddObserver(itk::IterationEvent(), [&](const itk::EventObject&) { allowed = threadCount(); });
  filter->GetMultiThreader()->SetMaximumNumberOfThreads(1);
  filter->SetNumberOfWorkUnits(8);
  filter->Update();
  EXPECT_EQ(allowed, 1U);
  filter->GetMultiThreader()->SetMaximumNumberOfThreads(2);
  filter->SetNumberOfWorkUnits(1);
  filter->Modified();
  filter->Update();
  EXPECT_EQ(allowed, std::min<std::size_t>(2, threadCount()));
}

TEST_P(SamplerFilter, PrintsEverySetting) {
  std::ostringstream printed;
  filter->SetNoiseRegionImage(input);
  filter->SetNoiseMapImage(input);
  filter->SetNoiseMapImage(nullptr);
  filter->Print(printed);
  for (const char* line : {"FWHM: 2, 2, 2", "KernelImage: not set", "Boundary: mirror", "NoiseStandardDeviation: 3",
                           "RegularizationWeight: 0.1", "NoisePower: estimated",
                           "NoiseCorrelation: ", "NoiseRegionImage: set", "NoiseMapImage: not set", "FillNaN: Off",
                           "Proposal: Preconditioned", "Seed: 0", "TargetEffectiveSampleSize: 200", "MaximumTime: none",
                           "NumberOfIterations: 40", "StepSize: tuned", "Level: 0.9", "Quantiles: 0.05, 0.5, 0.95"}) {
    EXPECT_TRUE(mentions(printed.str(), line));
  }
}

TEST(SamplerFilterTypes, EveryPixelTypeGivesTheSameResult) {
  const Field expected = meanFrom<float>();
  EXPECT_EQ(meanFrom<unsigned char>(), expected);
  EXPECT_EQ(meanFrom<short>(), expected);
  EXPECT_EQ(meanFrom<unsigned short>(), expected);
  EXPECT_EQ(meanFrom<int>(), expected);
  EXPECT_EQ(meanFrom<double>(), expected);
}

TEST(SamplerFilterTypes, ATwoDimensionalImageIsAVolumeOfOneSlice) {
  using Flat = itk::Image<short, 2>;
  const auto flat = shortRun<itk::ProximalULADeconvolutionFilter<Flat, itk::Image<double, 2>>>(ballImage<Flat>());
  const auto slice = shortRun(ballImage({14, 12, 1}));
  flat->Update();
  slice->Update();
  EXPECT_EQ(pixelsOf(flat->GetOutput()), pixelsOf(slice->GetOutput()));
  EXPECT_TRUE(sameGrid<2>(flat->GetOutput(), flat->GetInput()));
}

} // namespace proxmc::internal::test

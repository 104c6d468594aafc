#include <numeric>
#include <thread>

#include "ItkSamples.h"
#include "itkProximalLesionFilter.h"
#include "itkStreamingImageFilter.h"

namespace proxmc::internal::test {

namespace {

using Labels = itk::Image<std::uint8_t, 2>;
using Scan = itk::Image<short, 2>;
using Filter = itk::ProximalLesionFilter<Scan, Labels>;

} // namespace

class LesionFilter : public testing::Test {
protected:
  LesionFilter() {
    // The labels lie on a finer grid that is not turned.
    itk::Point<double, 2> centre;
    scan->TransformContinuousIndexToPhysicalPoint(
        itk::ContinuousIndex<double, 2>(std::array{4 + 15.6, 1 + 15.6}.data()), centre);
    labels->SetRegions(Labels::SizeType{{40, 40}});
    labels->SetSpacing(0.5);
    labels->SetOrigin(centre - itk::Vector<double, 2>(9.75));
    labels->Allocate();
    labels->FillBuffer(7);
    filter->SetLabelImage(labels);
    filter->SetFWHM(Filter::ArrayType(std::array{1.665, 2.08}.data()));
  }

  Scan::Pointer scan = ballImage<Scan>({40, 40, 1});
  Labels::Pointer labels = Labels::New();
  Filter::Pointer filter = shortRun<Filter>(scan);
};

TEST_F(LesionFilter, MeasuresADiscFromLabelsOnAnotherGrid) {
  filter->SetLevel(0.9999);
  filter->SetEdge(LesionEdge::Sharp);
  filter->Update();
  ASSERT_EQ(filter->GetSummary().lesions.size(), 1U);
  const Lesion& lesion = filter->GetSummary().lesions[0];
  const LesionMeasures measures = lesion.measures.value_or(LesionMeasures());
  EXPECT_EQ(lesion.label, 7U);
  EXPECT_EQ(lesion.status, LesionStatus::Ok) << lesion.reason;
  // A disc whose blurred edge is at half height at radius 8 has r² = 64 + 1/2, in pixels of 1.25 mm².
  const double area = 1.25 * std::numbers::pi * 64.5;
  EXPECT_TRUE(measures.volume.lower < area && area < measures.volume.upper) << measures.volume.estimate;
  EXPECT_LT(measures.volume.upper - measures.volume.lower, 0.1 * area);
  EXPECT_NEAR(measures.centreMm[0], labels->GetOrigin()[0] + 9.75, 0.2);
  EXPECT_NEAR(measures.centreMm[1], labels->GetOrigin()[1] + 9.75, 0.2);

  const Field probability = pixelsOf(filter->GetOutput());
  const std::array contours{pixelsOf(filter->GetInnerOutput()), pixelsOf(filter->GetEstimateOutput()),
                            pixelsOf(filter->GetOuterOutput())};
  for (std::size_t i = 0; i < probability.size(); ++i) {
    ASSERT_TRUE(contours[0][i] <= contours[1][i] && contours[1][i] <= contours[2][i]);
    ASSERT_EQ(contours[1][i], probability[i] > 0.5 ? 7 : 0);
  }
  EXPECT_TRUE(sameGrid<2>(filter->GetOuterOutput(), scan));
}

TEST_F(LesionFilter, GivesThresholdsAndTheEnvelopeAsOutputs) {
  EXPECT_EQ(filter->GetThresholdOutput(0), nullptr);
  filter->SetThresholds({{1e6}, {90, true}});
  filter->SetPolarity(Polarity::Hot);
  filter->SetRange(-1e4, 1e4);
  filter->GetThresholdOutput(1)->Update();
  const Lesion& lesion = filter->GetSummary().lesions.at(0);
  ASSERT_EQ(lesion.thresholds.size(), 2U);
  EXPECT_EQ(lesion.thresholds[0].status, LesionStatus::NotDetected);
  const auto areaOf = [](const Field& pixels) { return 1.25 * std::accumulate(pixels.begin(), pixels.end(), 0.0); };
  EXPECT_EQ(areaOf(pixelsOf(filter->GetThresholdOutput(0))), 0);
  EXPECT_NEAR(
      areaOf(pixelsOf(filter->GetThresholdOutput(1))) / lesion.thresholds[1].volume.value_or(Estimate()).estimate, 1,
      0.1);
  EXPECT_NEAR(areaOf(pixelsOf(filter->GetEnvelopeOutput())) / 7 / (1.25 * std::numbers::pi * 64.5), 1, 0.1);
  EXPECT_TRUE(sameGrid<2>(filter->GetThresholdOutput(1), scan));

  std::ostringstream printed;
  filter->Print(printed);
  EXPECT_TRUE(mentions(printed.str(), "Thresholds: 1000000,90%"));
  filter->SetThresholds({});
  EXPECT_EQ(filter->GetThresholdOutput(0), nullptr);
}

TEST_F(LesionFilter, RunsOnceUpstreamOfAStreamerAndAgainOnlyForAChange) {
  const auto runs = countRuns(filter);
  const auto streamer = itk::StreamingImageFilter<Labels, Labels>::New();
  streamer->SetInput(filter->GetInnerOutput());
  streamer->SetNumberOfStreamDivisions(3);
  streamer->Update();
  filter->SetFWHMStandardDeviation(std::nullopt);
  filter->Update();
  EXPECT_EQ(*runs, 1);
  const Field first = pixelsOf(filter->GetOutput());
  labels->Modified();
  filter->GetMultiThreader()->SetMaximumNumberOfThreads(1);
  filter->Update();
  EXPECT_EQ(*runs, 2);
  EXPECT_EQ(pixelsOf(filter->GetOutput()), first);
}

TEST_F(LesionFilter, AbortsFromTheCallingThreadAndRunsAgain) {
  const auto tag =
      filter->AddObserver(itk::IterationEvent(), [&, caller = std::this_thread::get_id()](const itk::EventObject&) {
        EXPECT_EQ(std::this_thread::get_id(), caller);
        filter->AbortGenerateDataOn();
      });
  EXPECT_THROW(filter->Update(), itk::ProcessAborted);
  filter->RemoveObserver(tag);
  filter->Update();
  EXPECT_EQ(filter->GetSummary().lesions.size(), 1U);
}

TEST_F(LesionFilter, RefusesBadSettingsAndPrintsItsOwn) {
  filter->SetMargin(-1);
  EXPECT_THROW(filter->Update(), itk::ProximalInputError);
  std::ostringstream printed;
  filter->Print(printed);
  EXPECT_TRUE(mentions(printed.str(), "Margin: -1"));
  filter->SetMargin(std::nullopt);
  labels->FillBuffer(0);
  EXPECT_THROW(filter->Update(), itk::ProximalInputError);
  filter->SetLabelImage(nullptr);
  EXPECT_THROW(filter->Update(), itk::ProximalInputError);
}

TEST(LesionSearch, WithoutLabelsItSearchesAllButWhatIsExcluded) {
  const auto input = ballImage();
  const Field values = pixelsOf(input.GetPointer());
  const auto [least, most] = std::minmax_element(values.begin(), values.end());
  const auto filter = itk::ProximalLesionFilter<Image3>::New();
  filter->SetInput(input);
  filter->SetFWHM(2.0);
  filter->SetNumberOfIterations(20);
  filter->SetThresholds({{std::lerp(double{*least}, double{*most}, 0.75)}});
  filter->Update();
  EXPECT_EQ(filter->GetSummary().lesions.size(), 1U);
  const auto everywhere = ballImage();
  everywhere->FillBuffer(1);
  filter->SetExclusionImage(everywhere);
  filter->Update();
  EXPECT_EQ(filter->GetSummary().burden.value_or(Burden{1}).lesions, 0U);
}

} // namespace proxmc::internal::test

#include <cstring>

#include "EachTarget.h"
#include "PlainModel.h"
#include "Samples.h"
#include "proxmc/Deconvolve.h"
#include "proxmc/Overview.h"
#include "proxmc/Text.h"

namespace proxmc::internal::test {

namespace {

constexpr std::array samplers{Sampler::Fast,  Sampler::Exact,  Sampler::PMala, Sampler::PUla,
                              Sampler::MyUla, Sampler::SkRock, Sampler::Mala};

const std::int64_t bestTarget = hwy::SupportedAndGeneratedTargets().front();

#ifdef PROXMC_SANITIZE
constexpr bool sanitized = true;
#else
constexpr bool sanitized = false;
#endif

Options optionsFor(Sampler sampler) {
  Options options;
  options.model.fwhmMm = {{2, 2, 2}};
  options.model.noise.sd = 3;
  options.model.prior = "tv";
  options.chain.sampler = sampler;
  options.chain.steps = 100;
  return options;
}

std::string allWarnings(const Result& result) {
  return joined(result.summary.warnings, "\n");
}

void expectSameBits(const Result& a, const Result& b) {
  EXPECT_TRUE(a.mean == b.mean && a.sd == b.sd && a.map == b.map && a.quantiles == b.quantiles);
  const auto figures = [](const Summary& s) {
    return std::tuple(s.weight, s.steps, s.warmUpSteps, s.mapIterations, s.ess.median, s.energy.mean, s.energy.map,
                      s.acceptance, s.warnings);
  };
  EXPECT_EQ(figures(a.summary), figures(b.summary));
}

class MemoryStore final : public CheckpointStore, private Archive {
public:
  MemoryStore() : Archive(checkpointVersion) {}

  void restore(const ArchiveVisit& visit) override {
    m_position = 0;
    m_saving = false;
    if (!m_bytes.empty()) {
      visit(*this);
      EXPECT_EQ(m_position, m_bytes.size());
    }
  }
  void save(const ArchiveVisit& visit) override {
    m_bytes.clear();
    m_saving = true;
    visit(*this);
  }
  [[nodiscard]] bool due() const override { return false; }
  [[nodiscard]] std::size_t size() const { return m_bytes.size(); }

private:
  void bytes(std::span<std::byte> memory) override {
    if (m_saving) {
      m_bytes.append(reinterpret_cast<const char*>(memory.data()), memory.size());
    } else if (!memory.empty()) {
      m_position += m_bytes.copy(reinterpret_cast<char*>(memory.data()), memory.size(), m_position);
    }
  }
  void expect(std::uint64_t /*count*/, std::size_t /*itemSize*/) override {}

  std::string m_bytes;
  std::size_t m_position = 0;
  bool m_saving = false;
};

} // namespace

class EachSampler : public testing::TestWithParam<Sampler> {};
INSTANTIATE_TEST_SUITE_P(, EachSampler, testing::ValuesIn(samplers),
                         [](const auto& given) { return std::string(nameOf(given.param)); });

class EachSamplerOnEachTarget : public testing::TestWithParam<std::tuple<Sampler, std::int64_t>> {
protected:
  static Sampler sampler() { return std::get<0>(GetParam()); }

private:
  ChosenTarget m_target{std::get<1>(GetParam())};
};
INSTANTIATE_TEST_SUITE_P(, EachSamplerOnEachTarget,
                         testing::Combine(testing::ValuesIn(samplers), EachTarget::targets()), [](const auto& given) {
                           return text(nameOf(std::get<0>(given.param)), '_',
                                       hwy::TargetName(std::get<1>(given.param)));
                         });

class EqualBits : public EachTarget {};
INSTANTIATE_TEST_SUITE_P(, EqualBits, EachTarget::targets(), EachTarget::name);

TEST_P(EachSamplerOnEachTarget, GivesTheSameBitsOnOneThreadAndOnTwo) {
  Options options = optionsFor(sampler());
  options.model.prior.reset();
  options.model.noise = {std::nullopt, {{0.3, 0.2, 0.1}}, sampler() == Sampler::PUla ? 0 : 1};
  // The other classic samplers take long, and have no kernel that these lack.
  const bool everywhere = !isClassic(sampler()) || sampler() == Sampler::PMala;
  if (!everywhere && std::get<1>(GetParam()) != bestTarget) {
    GTEST_SKIP() << "P-MALA runs the same kernels on this instruction set";
  }
  if (sanitized && std::get<1>(GetParam()) != bestTarget) {
    GTEST_SKIP() << "the plain build compares the bits, and the sanitizers see each kernel in its own test";
  }
  const Volume observed = noisyBall({29, 23, 13});
  options.threads = 1;
  const Result one = deconvolve(observed, options);
  options.threads = 2;
  expectSameBits(one, deconvolve(observed, options));
  EXPECT_EQ(one.summary.steps, 100U);
}

TEST_P(EachSamplerOnEachTarget, ResumesToTheSameBitsWhereverItIsStopped) {
  Options options = optionsFor(sampler());
  options.model.boundary = Boundary::Periodic;
  options.chain.steps.reset();
  options.chain.targetEss = 30;
  const Volume observed = noisyBall({7, 5, 1});
  if (sampler() == Sampler::Fast || sampler() == Sampler::PMala) {
    options.model.prior.reset();
    options.model.noise = {.map = Volume{observed.grid, randomField(35, 2, 3, 0.5)}};
  }
  const Result unbroken = deconvolve(observed, options);

  MemoryStore store;
  std::array<int, 3> stops{};
  const Observer stopOften = [&](const Progress& progress) {
    const bool stop = progress.steps % (progress.phase == Phase::Map ? 7 : 37) == 1;
    stops.at(static_cast<std::size_t>(progress.phase)) += stop ? 1 : 0;
    return !stop;
  };
  std::optional<Result> resumed;
  while (!resumed) {
    try {
      resumed = deconvolve(observed, options, stopOften, &store);
    } catch (const Cancelled&) {
    }
  }
  expectSameBits(unbroken, *resumed);
  EXPECT_GE(*std::min_element(stops.begin(), stops.end()), 2);
}

TEST_P(EachSampler, RunsOnAnyShapeAndForAnyNumberOfSteps) {
  for (const Size& size : std::vector<Size>{{2, 1, 1}, {1, 1, 17}, {1, 7, 5}, {13, 1, 3}, {2, 2, 2}}) {
    Options options = optionsFor(GetParam());
    options.chain.steps = size[2];
    const Result result = deconvolve(noisyBall(size), options);
    // A move of SK-ROCK has at least two stages.
    EXPECT_EQ(result.summary.steps, std::max<std::size_t>(size[2], GetParam() == Sampler::SkRock ? 2 : 1));
    EXPECT_FALSE(result.summary.converged);
    EXPECT_TRUE(mentions(allWarnings(result), "not converged"));
    EXPECT_LT(largestGap(result.mean, Doubles(voxelCount(size), 125)), 100);
    EXPECT_LT(largestGap(result.intervalWidth, result.sd), 100);
  }
}

TEST_P(EqualBits, TheFusedSweepResumesToTheSameBitsOnOtherThreads) {
  Options options = optionsFor(Sampler::Fast);
  options.threads = 1;
  const Volume observed = noisyBall({29, 23, 13});
  const Result unbroken = deconvolve(observed, options);
  MemoryStore store;
  std::optional<Result> resumed;
  while (!resumed) {
    try {
      options.threads = 3 - options.threads;
      resumed = deconvolve(
          observed, options, [](const Progress& progress) { return progress.steps % 37 != 1; }, &store);
    } catch (const Cancelled&) {
    }
  }
  expectSameBits(unbroken, *resumed);
}

TEST_P(EqualBits, APositiveRunAtAResolutionResumesInEveryStage) {
  Options options = optionsFor(Sampler::Fast);
  options.model.prior.reset();
  options.model.noise = {.power = 1};
  options.output.resolutionMm = 1.5;
  const Volume observed = noisyBall({19, 17, 9});
  const Result unbroken = deconvolve(observed, options);
  EXPECT_TRUE(unbroken.summary.positive);
  MemoryStore store;
  std::optional<Result> resumed;
  while (!resumed) {
    try {
      resumed = deconvolve(
          observed, options, [](const Progress& progress) { return progress.steps % 23 != 1; }, &store);
    } catch (const Cancelled&) {
    }
  }
  expectSameBits(unbroken, *resumed);
  EXPECT_EQ(unbroken.residual, resumed->residual);
}

TEST(Run, AResumedRunTakesItsModelFromTheCheckpointAndEstimatesNothing) {
  Options options = optionsFor(Sampler::Fast);
  options.model = {{{2, 2, 2}}, {}, {}, {}, {}};
  options.model.modality = Modality::Emission;
  options.model.fillNaN = true;
  Volume observed = noisyBall({19, 17, 9});
  observed.values[0] = NAN;
  options.model.guide = noisyBall(observed.grid.size, 1, 2);
  const Result unbroken = deconvolve(observed, options);
  MemoryStore store;
  EXPECT_THROW(deconvolve(
                   observed, options, [](const Progress&) { return false; }, &store),
               Cancelled);
  // The fingerprint leaves this out, and no estimate can be made without it.
  options.model.fillNaN = false;
  EXPECT_THROW(deconvolve(observed, options), InputError);
  const Result resumed = deconvolve(observed, options, {}, &store);
  for (const auto image : {&Result::map, &Result::mean, &Result::sd, &Result::noiseSd, &Result::residual}) {
    EXPECT_EQ(largestGap(ConstValues(resumed.*image).subspan(1), ConstValues(unbroken.*image).subspan(1)), 0);
  }
  EXPECT_EQ(resumed.summary.noise.level, unbroken.summary.noise.level);
  options.model.modality = Modality::Ct;
  EXPECT_THROW(deconvolve(observed, options, {}, &store), InputError);
}

TEST(Run, OnlyAWeightWithoutAPriorSelectsThePapers) {
  const auto chosen = [](const ModelOptions& model) {
    Options options = optionsFor(Sampler::Fast);
    options.model = model;
    options.model.fwhmMm = {{2, 2, 2}};
    const Forecast found = forecast(noisyBall({19, 17, 9}), options);
    return text(found.prior, found.positive ? " positive" : "", ", ", found.noise.source);
  };
  EXPECT_EQ(chosen({{}, {}, {}, {.sd = 3}, {}}), "anatomy, given");
  EXPECT_EQ(chosen({{}, {}, {}, {.power = 1}, {}}), "anatomy positive, flat tissue");
  EXPECT_EQ(chosen({{}, {}, {}, {.power = 1}, 0.1}), "tv, flat tissue");
  EXPECT_EQ(chosen({{}, {}, {}, {.power = 1}, 0.1, false, "anatomy"}), "anatomy positive, flat tissue");
  EXPECT_EQ(chosen({{}, {}, {}, {.sd = 3}, 0.1, false, {}, true}), "tv positive, given");
}

TEST(Run, TheSeedMatters) {
  Options options = optionsFor(Sampler::Fast);
  const Result first = deconvolve(noisyBall({9, 9, 1}), options);
  options.chain.seed = 1;
  EXPECT_NE(first.mean, deconvolve(noisyBall({9, 9, 1}), options).mean);
}

TEST_P(EqualBits, FlippingTheStorageChangesNoBit) {
  Options options = optionsFor(Sampler::Fast);
  options.model = {std::nullopt, Volume{{{3, 1, 3}}, randomField(9, 1, 1, 0.5)}, Boundary::Mirror, {3}, 0.1};
  Volume observed = noisyBall({10, 9, 6});
  Result expected = deconvolve(observed, options);

  const Flips flips{true, false, true};
  observed.grid.direction = {{{-1, 0, 0}, {0, 1, 0}, {0, 0, -1}}};
  flip(std::span(options.model.kernel->values), {3, 1, 3}, flips);
  for (Field* field : {&observed.values, &expected.mean, &expected.sd, &expected.map}) {
    flip(std::span(*field), observed.grid.size, flips);
  }
  for (Field& quantile : expected.quantiles) {
    flip(std::span(quantile), observed.grid.size, flips);
  }
  expectSameBits(expected, deconvolve(observed, options));
}

TEST(Run, ItsStateDoesNotGrowWithTheChain) {
  const auto sizeAfter = [](std::uint64_t steps) {
    Options options = optionsFor(Sampler::Fast);
    options.chain.steps = 100000;
    MemoryStore store;
    const Observer atEnd = [&](const Progress& progress) {
      return progress.phase != Phase::Sampling || progress.steps < steps;
    };
    EXPECT_THROW(deconvolve(noisyBall({6, 5, 1}), options, atEnd, &store), Cancelled);
    return store.size();
  };
  EXPECT_EQ(sizeAfter(20), sizeAfter(20000));
}

TEST(Run, ACheckpointFromOtherDataOrSettingsIsRefused) {
  const Options options = optionsFor(Sampler::Fast);
  const Volume observed = noisyBall({6, 5, 1});
  MemoryStore store;
  EXPECT_THROW(deconvolve(
                   observed, options, [](const Progress&) { return false; }, &store),
               Cancelled);
  Options other = options;
  other.chain.seed = 5;
  EXPECT_TRUE(mentions(refusalOf([&] { deconvolve(observed, other, {}, &store); }), "the seed was 0 and is now 5"));
  Volume changed = observed;
  changed.values[7] = std::nextafter(changed.values[7], 0.0F);
  EXPECT_TRUE(mentions(refusalOf([&] { deconvolve(changed, options, {}, &store); }), "the image was"));
}

TEST(Run, OutOfTimeItSaysThatItHasNotConverged) {
  Options options = optionsFor(Sampler::Exact);
  options.chain.steps.reset();
  options.chain.maxSeconds = 1e-9;
  const Result result = deconvolve(noisyBall({20, 20, 1}), options);
  EXPECT_FALSE(result.summary.converged);
  EXPECT_TRUE(mentions(allWarnings(result), "time ran out during warm-up"));
  EXPECT_LT(largestGap(result.quantiles[1], result.mean), 100);
}

TEST(Run, AChainThatCannotMoveOrDivergesSaysSo) {
  Options options = optionsFor(Sampler::PMala);
  options.chain.steps.reset();
  options.chain.stepSize = 1000;
  const Result stuck = deconvolve(noisyBall({12, 12, 1}), options);
  EXPECT_FALSE(stuck.summary.converged);
  EXPECT_EQ(stuck.summary.acceptance, 0.0);
  options.chain.sampler = Sampler::PUla;
  EXPECT_THROW(deconvolve(noisyBall({12, 12, 1}), options), RunError);
}

TEST(Run, FeaturelessDataCapTheWeightWithAWarning) {
  const Result result = deconvolve({{{64, 64, 1}}, randomField(4096, 1, 100, 3)}, optionsFor(Sampler::Fast));
  EXPECT_TRUE(mentions(allWarnings(result), "too little structure"));
  EXPECT_LE(result.summary.weight, 20.0 / 3 * 1.0001);
}

TEST(Run, NaNsAreRefusedOrFilledAndPutBack) {
  Volume observed = noisyBall({12, 10, 1});
  observed.grid.direction[0][0] = -1;
  observed.values[14] = NAN;
  Options options = optionsFor(Sampler::Fast);
  EXPECT_TRUE(mentions(refusalOf([&] { deconvolve(observed, options); }),
                       "NaN or infinite in 1 of its voxels, first at index (2, 1)"));
  options.model.fillNaN = true;
  const Result result = deconvolve(observed, options);
  for (const Field& image : {result.mean, result.sd, result.map, result.intervalWidth, result.quantiles[0],
                             result.sketch->exceedance(100)}) {
    EXPECT_TRUE(std::isnan(image[14]));
    EXPECT_EQ(std::count_if(image.begin(), image.end(), [](float value) { return std::isfinite(value); }), 119);
  }
  EXPECT_NEAR(result.summary.modelCheck.totalKept.value_or(0), 1, 0.01);
  const OverviewImages images{observed.grid, observed.values, result.map, result.mean, result.intervalWidth,
                              0.9,           "\xC2\xB5"};
  EXPECT_TRUE(overviewPng(images, result.summary).starts_with("\x89PNG"));
}

TEST(Run, BadSettingsNameThemselves) {
  const auto refusalWith = [](const auto& change) {
    Options options = optionsFor(Sampler::Fast);
    change(options);
    return refusalOf([&] { deconvolve(noisyBall({8, 8, 1}), options); });
  };
  EXPECT_TRUE(mentions(refusalWith([](Options& o) { o.model.fwhmMm.reset(); }), "fwhm: the blur cannot be inferred"));
  EXPECT_TRUE(mentions(refusalWith([](Options& o) { o.model.fwhmMm = {{1, NAN, 1}}; }), "fwhm: "));
  EXPECT_TRUE(mentions(refusalWith([](Options& o) { o.model.noise.sd = 0; }), "noise-sd: "));
  EXPECT_TRUE(mentions(refusalWith([](Options& o) { o.model.noise.sd = 1e-9; }), "single precision"));
  EXPECT_TRUE(mentions(refusalWith([](Options& o) { o.model.weight = 1e30; }), "weight: "));
  EXPECT_TRUE(mentions(refusalWith([](Options& o) { o.model.noise.power = 1; }), "cannot go with"));
  EXPECT_TRUE(mentions(refusalWith([](Options& o) { o.model.noise.lag1 = {{1, 0, 0}}; }), "noise-lag1: "));
  EXPECT_TRUE(mentions(refusalWith([](Options& o) {
                         o.model.noise = {.map = noisyBall({8, 7, 1})};
                       }),
                       "noise-map: it has 8 x 7"));
  EXPECT_TRUE(mentions(refusalWith([](Options& o) { o.chain.steps = 0; }), "steps: "));
  EXPECT_TRUE(mentions(refusalWith([](Options& o) { o.output.level = 90; }), "level: "));
  EXPECT_TRUE(mentions(refusalWith([](Options& o) { o.output.quantiles = {1}; }), "quantiles: "));
  EXPECT_TRUE(mentions(refusalOf([] {
                         deconvolve({{{2, 2, 1}}, Field(4, 7)}, optionsFor(Sampler::Fast));
                       }),
                       "constant"));
}

} // namespace proxmc::internal::test

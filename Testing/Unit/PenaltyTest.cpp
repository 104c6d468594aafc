// Each penalty's fused kernels against its formula and against the staged forms, on every instruction set.
#include "EachTarget.h"
#include "PlainAnatomy.h"
#include "Samples.h"
#include "proxmc/Guidance.h"

namespace proxmc::internal::test {

namespace {

constexpr double weight = 0.4;

std::vector<PenaltyDomain> domains() {
  std::vector<PenaltyDomain> all;
  for (const Size& size : std::vector<Size>{{37, 5, 4}, {3, 2, 6}, {21, 7, 1}, {1, 6, 5}, {1, 1, 23}, {2, 1, 1}}) {
    all.push_back({{size, {0.8, 1.25, 2.5}}, 1.5, weight, randomField(voxelCount(size), 3, 1, 0.2F)});
  }
  return all;
}

std::unique_ptr<Penalty> termOf(std::string_view name, const PenaltyDomain& domain, const Field& guide) {
  const Prior& prior = priorNamed(name);
  Penalties terms;
  prior.addPenalties(domain, terms);
  if (guide.empty() || !prior.takesGuide) {
    return std::move(terms[0]);
  }
  return guided(std::move(terms[0]), prior, domain,
                std::make_shared<Guidance>(prior, domain.detailMm, Volume{domain.grid, guide}, Mask()));
}

void expectFusedFormsAreStagedOnes(Penalty& term, const Field& image) {
  Field fused(image.size());
  Field staged(image.size());
  EXPECT_NEAR(term.smoothedGradient(image, fused) / term.Penalty::smoothedGradient(image, staged), 1, 1e-5);
  // The staged form divides a rounded difference by the smoothing.
  EXPECT_LT(largestGap(fused, staged), 1e-3);
  term.curvature(2, image, fused);
  term.Penalty::curvature(2, image, staged);
  EXPECT_LT(largestGap(fused, staged), 1e-3);

  Field field(term.fieldSize());
  term.apply(image, field);
  // ⟨x, KᵀKx⟩ = ‖Kx‖², which holds only if the adjoint is one.
  EXPECT_NEAR(inner(image, staged) / (2 * inner(field, field)), 1, 1e-4);
  std::array<Field, 2> own{randomField(field.size(), 2), field};
  std::array<Field, 2> plain = own;
  EXPECT_NEAR(term.updateSplit(0.5, 1.5, own[0], own[1]) / term.Penalty::updateSplit(0.5, 1.5, plain[0], plain[1]), 1,
              1e-4);
  EXPECT_LT(std::max(largestGap(own[0], plain[0]), largestGap(own[1], plain[1])), 1e-4);
}

} // namespace

class PenaltyTest : public EachTarget {};
INSTANTIATE_TEST_SUITE_P(, PenaltyTest, EachTarget::targets(), EachTarget::name);

TEST_P(PenaltyTest, AnatomyIsItsFormula) {
  for (const PenaltyDomain& domain : domains()) {
    Penalties terms;
    priorNamed("anatomy").addPenalties(domain, terms);
    const Field image = randomField(domain.grid.voxels(), 1);
    EXPECT_NEAR(terms[0]->value(image) / (weight * anatomyPrior(image, domain.grid, 0.7 * 1.5, domain.weights)), 1,
                1e-5);
  }
}

TEST_P(PenaltyTest, EveryPriorsFusedFormsAreItsStagedOnes) {
  for (const std::string_view name : priorNames()) {
    for (const PenaltyDomain& domain : domains()) {
      SCOPED_TRACE(name);
      for (const Field& guide : {Field(), randomField(domain.grid.voxels(), 5)}) {
        expectFusedFormsAreStagedOnes(*termOf(name, domain, guide), randomField(domain.grid.voxels(), 1, 0, 3));
      }
    }
  }
}

TEST_P(PenaltyTest, AnatomysForceHasTheSameBitsHoweverItsRowsAreShared) {
  for (const Size& size : std::vector<Size>{{21, 18, 41}, {101, 123, 1}}) {
    const PenaltyDomain domain{{size, {0.8, 1.25, 2.5}}, 1.5, weight, randomField(voxelCount(size), 3, 1, 0.2F)};
    const Field image = randomField(voxelCount(size), 1, 0, 3);
    const auto onThreads = [&](unsigned threads) {
      std::pair<double, Field> energyAndForce{0, Field(image.size(), NAN)};
      withThreads(threads, [&] {
        const std::unique_ptr<Penalty> term = termOf("anatomy", domain, {});
        energyAndForce.first = term->smoothedGradient(image, energyAndForce.second);
        expectFusedFormsAreStagedOnes(*term, image);
      });
      return energyAndForce;
    };
    EXPECT_EQ(onThreads(1), onThreads(0));
  }
}

TEST_P(PenaltyTest, AGuideFreesEveryParabolaOfItselfAndLittleElse) {
  const PenaltyDomain domain{{{9, 8, 7}, {1, 1, 1}}};
  const Field guide = randomField(domain.grid.voxels(), 5);
  const auto shareLeft = [&](const Field& image) {
    return termOf("anatomy", domain, guide)->value(image) / termOf("anatomy", domain, {})->value(image);
  };
  Field parabola = guide;
  std::transform(guide.begin(), guide.end(), parabola.begin(), [](float g) { return 3 + g - 2 * g * g; });
  // A clear edge keeps a tenth of its norm, and one of the mean size about a fifth.
  EXPECT_LT(shareLeft(guide), 0.3);
  EXPECT_LT(shareLeft(parabola), 0.3);
  EXPECT_GT(shareLeft(randomField(domain.grid.voxels(), 6)), 0.6);
}

TEST_P(PenaltyTest, WhereAGuideDoesNotReachThePriorIsThePlainOne) {
  const PenaltyDomain domain{{{9, 8, 7}, {1, 1, 1}}};
  constexpr std::size_t slice = 72;
  Field guide = randomField(domain.grid.voxels(), 5);
  std::fill(guide.begin() + 3 * slice, guide.end(), NAN);
  Field image = randomField(domain.grid.voxels(), 6);
  std::fill_n(image.begin(), 4 * slice, 0.0F);
  for (const std::string_view name : priorNames()) {
    EXPECT_NEAR(termOf(name, domain, guide)->value(image) / termOf(name, domain, {})->value(image), 1, 1e-5) << name;
  }
}

TEST(Penalty, EveryPriorsSpectrumIsThatOfItsOperator) {
  for (const std::string_view name : priorNames()) {
    const PenaltyDomain domain{{{9, 6, 5}, {0.8, 1.25, 2.5}}, 1.5, weight};
    Penalties terms;
    priorNamed(name).addPenalties(domain, terms);
    Transform transform(domain.grid.size, Boundary::Mirror);
    const Field image = randomField(domain.grid.voxels(), 1);
    Field direct(image.size());
    Field filtered(image.size());
    Field spectrum(image.size());
    terms[0]->curvature(3, image, direct);
    terms[0]->spectrum(transform, 3, spectrum);
    transform.filter(image, spectrum, filtered);
    EXPECT_LT(largestGap(direct, filtered), 1e-3) << name;
  }
}

} // namespace proxmc::internal::test

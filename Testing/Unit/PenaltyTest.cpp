// Each penalty's fused kernels against its formula and against the staged forms, on every instruction set.
#include "EachTarget.h"
#include "PlainAnatomy.h"
#include "Samples.h"
#include "proxmc/Penalty.h"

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
      Penalties terms;
      priorNamed(name).addPenalties(domain, terms);
      Penalty& term = *terms[0];
      const Field image = randomField(domain.grid.voxels(), 1, 0, 3);
      Field fused(image.size());
      Field staged(image.size());
      EXPECT_NEAR(term.smoothedGradient(image, fused) / term.Penalty::smoothedGradient(image, staged), 1, 1e-5);
      // The staged form divides a rounded difference by the smoothing.
      EXPECT_LT(largestGap(fused, staged), 1e-3) << name;
      term.curvature(2, image, fused);
      term.Penalty::curvature(2, image, staged);
      EXPECT_LT(largestGap(fused, staged), 1e-3) << name;

      Field field(term.fieldSize());
      term.apply(image, field);
      // ⟨x, KᵀKx⟩ = ‖Kx‖², which holds only if the adjoint is one.
      EXPECT_NEAR(inner(image, staged) / (2 * inner(field, field)), 1, 1e-4) << name;
      std::array<Field, 2> own{randomField(field.size(), 2), field};
      std::array<Field, 2> plain = own;
      EXPECT_NEAR(term.updateSplit(0.5, 1.5, own[0], own[1]) / term.Penalty::updateSplit(0.5, 1.5, plain[0], plain[1]),
                  1, 1e-4);
      EXPECT_LT(std::max(largestGap(own[0], plain[0]), largestGap(own[1], plain[1])), 1e-4) << name;
    }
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

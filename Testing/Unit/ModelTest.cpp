#include <numbers>

#include "PlainModel.h"
#include "Samples.h"
#include "proxmc/MapSolver.h"
#include "proxmc/VariationProx.h"

namespace proxmc::internal::test {

namespace {

Volume randomKernel(const Size& size, bool even) {
  Volume kernel{{size}, randomField(voxelCount(size), 5, 1, 0.7F)};
  for (std::size_t axis = 0; even && axis < 3; ++axis) {
    Field mirrored = kernel.values;
    flip(std::span(mirrored), size, {axis == 0, axis == 1, axis == 2});
    addScaled(kernel.values, 1, mirrored, kernel.values);
  }
  return kernel;
}

std::vector<PlainModel> models() {
  std::vector<PlainModel> all;
  const auto add = [&](const Size& image, const Size& kernel, Boundary boundary, bool even) {
    Volume observed = noisyBall(image);
    observed.grid.spacingMm = {0.8, 1.25, 2.5};
    all.push_back({observed, randomKernel(kernel, even), boundary, 3, 0.2});
  };
  add({9, 8, 5}, {3, 5, 3}, Boundary::Mirror, true);
  add({7, 1, 6}, {3, 3, 3}, Boundary::Mirror, true);
  add({5, 4, 1}, {13, 11, 1}, Boundary::Mirror, true);
  add({9, 8, 5}, {3, 5, 3}, Boundary::Periodic, true);
  add({8, 7, 6}, {4, 3, 2}, Boundary::Periodic, false);
  add({6, 10, 1}, {9, 2, 1}, Boundary::Periodic, false);
  add({1, 13, 1}, {1, 4, 1}, Boundary::Periodic, false);
  add({8, 7, 6}, {4, 3, 2}, Boundary::Mirror, false);
  add({11, 1, 9}, {5, 3, 2}, Boundary::Mirror, false);
  add({5, 4, 1}, {14, 7, 1}, Boundary::Mirror, false);
  // Correlated noise, of constant size, from a map, and following the intensity.
  for (const Boundary boundary : {Boundary::Mirror, Boundary::Periodic}) {
    for (const int kind : {0, 1, 2}) {
      for (const bool even : {true, false}) {
        add({7, 6, 3}, {3, 3, 3}, boundary, even);
        all.back().lag1 = {0.6, 0.3, 0.1};
        all.back().scale = kind == 0 ? Field() : randomField(126, 3, 1, 0.15F);
        all.back().priorFollowsScale = kind == 2;
      }
    }
  }
  return all;
}

Posterior posteriorOf(const PlainModel& model) {
  const NoiseModel noise{model.noiseSd, model.lag1, NoiseModel::leastFloor, model.scale,
                         model.priorFollowsScale ? std::optional(NoiseLaw()) : std::nullopt};
  return {model.observed,
          {kernelBlur(model.kernel, model.observed.grid.spacingMm), model.boundary, noise},
          totalVariationPrior(noise, model.weight)};
}

Doubles physical(const Posterior& posterior, ConstValues working) {
  Doubles values(working.begin(), working.end());
  for (double& value : values) {
    value = posterior.offset() + posterior.unit() * value;
  }
  return values;
}

ChainState randomState(Posterior& posterior) {
  ChainState state = posterior.makeState();
  state.position = randomField(posterior.voxels(), 2, 0, 4);
  posterior.evaluate(state);
  return state;
}

} // namespace

TEST(Posterior, EnergyMatchesDirectConvolution) {
  for (const PlainModel& model : models()) {
    Posterior posterior = posteriorOf(model);
    const ChainState state = randomState(posterior);
    EXPECT_NEAR(posterior.energy(state) / model.energy(physical(posterior, state.image)), 1, 1e-6);
  }
}

/// This also tests the adjoints of the blur and of the differences, which make up the force.
TEST(Posterior, ForceIsTheEnergysSlope) {
  for (const PlainModel& model : models()) {
    Posterior posterior = posteriorOf(model);
    const ChainState state = randomState(posterior);
    Field force(posterior.voxels());
    const Field ones(force.size(), 1);
    Field unused(force.size());
    kickAndDrift({posterior.misfit(), ones, state.position, state.gradient}, 1, 0, force, unused);
    posterior.transform().inverse(force, force);
    scaleBy(posterior.domain().weights, force);

    std::size_t agreeing = 0;
    for (std::size_t i = 0; i < force.size(); ++i) {
      Doubles x = physical(posterior, state.image);
      x[i] += 1e-4 * posterior.unit();
      const double above = model.energy(x);
      x[i] -= 2e-4 * posterior.unit();
      agreeing += std::abs(force[i] + (above - model.energy(x)) / 2e-4) < 1e-4 * (1 + std::abs(force[i])) ? 1 : 0;
    }
    // The smoothing differs from the norm only around a voxel whose gradient is nearly zero.
    EXPECT_GE(agreeing + 4, force.size());
  }
}

TEST(Blur, AGaussianFallsToHalfAtHalfItsWidth) {
  for (const Boundary boundary : {Boundary::Mirror, Boundary::Periodic}) {
    const Size size{41, 41, 1};
    const std::size_t centre = 20 * 41 + 20;
    Field image(voxelCount(size));
    image[centre] = 1;
    image = gaussianBlur({6, 10, 3})->on({Grid{size}, boundary})(image);
    EXPECT_NEAR(image[centre + 3] / image[centre], 0.5, 1e-4);
    EXPECT_NEAR(image[centre - 5 * size[0]] / image[centre], 0.5, 1e-4);
    EXPECT_NEAR(inner(image, Doubles(image.size(), 1)), 1, 1e-5);
  }
}

TEST(Blur, KernelsThatAreNoBlurAreRefused) {
  EXPECT_TRUE(mentions(refusalOf([] {
                         return kernelBlur({{{3, 1, 1}}, {0.1F, -0.3F, 0.2F}}, {1, 1, 1});
                       }),
                       "psf: the kernel sums to zero"));
  EXPECT_TRUE(mentions(refusalOf([] { return kernelBlur({{{2, 1, 1}}, {0, 0}}, {1, 1, 1}); }), "sums to zero"));
  EXPECT_TRUE(mentions(refusalOf([] { return kernelBlur({{{2, 1, 1}}, {1, NAN}}, {1, 1, 1}); }), "NaN"));
}

TEST(KernelBlur, MatchesDirectSumsAndItsAdjoint) {
  for (const PlainModel& model : models()) {
    const Grid& grid = model.observed.grid;
    const LinearOperator blur = kernelBlur(model.kernel, grid.spacingMm)->on({grid, model.boundary});
    const Field x = randomField(grid.voxels(), 1);
    const Field y = randomField(grid.voxels(), 2);
    Field forward(x.size());
    Field backward(x.size());
    blur.apply(x, forward);
    blur.adjoint().apply(y, backward);
    EXPECT_LT(largestGap(forward, convolve(x, grid.size, model.kernel, model.boundary)), 1e-5);
    EXPECT_NEAR(inner(forward, y), inner(x, backward), 1e-4);
  }
}

TEST(VariationProx, ShrinksAStepAsTheClosedFormSays) {
  // Each side of a step moves by λ over its length, until the two meet.
  const Field step{0, 0, 0, 0, 3, 3};
  VariationProx prox(Stencil({6, 1, 1}, {1, 1, 1}), {}, 500);
  Field result(step.size());
  prox(step, 1, result);
  EXPECT_LT(largestGap(result, Doubles{0.25, 0.25, 0.25, 0.25, 2.5, 2.5}), 1e-4);
  const Field weights{1, 1, 1, 0.5, 1, 1};
  VariationProx(Stencil({6, 1, 1}, {1, 1, 1}), weights, 500)(step, 1, result);
  EXPECT_LT(largestGap(result, Doubles{0.125, 0.125, 0.125, 0.125, 2.75, 2.75}), 1e-4);
  prox(step, 10, result);
  EXPECT_LT(largestGap(result, Doubles(6, 1)), 1e-4);
}

TEST(MapSolver, NoNearbyImageHasLessEnergy) {
  for (const PlainModel& model : models()) {
    Posterior posterior = posteriorOf(model);
    MapSolver solver(posterior);
    for (int iteration = 0; iteration < 100000 && !solver.converged(); ++iteration) {
      solver.iterate();
    }
    EXPECT_TRUE(solver.converged()) << testing::PrintToString(model.observed.grid.size);
    const Doubles map = physical(posterior, solver.image());
    const double least = model.energy(map);
    EXPECT_NEAR(solver.energy() / least, 1, 1e-5);

    // Moves that total variation's kinks do not block: a level set as a whole, and a slab against the edge.
    const double slack = 2e-4 * static_cast<double>(map.size());
    for (std::size_t trial = 0; trial < 40; ++trial) {
      Doubles moved = map;
      for (std::size_t i = 0; i < map.size(); ++i) {
        const bool chosen = trial % 4 < 2 ? map[i] >= map[trial * 7 % map.size()]
                                          : indexOf(i, model.observed.grid.size)[trial % 3] == 0;
        moved[i] += chosen ? (trial % 2 == 0 ? 0.1 : -0.1) : 0;
      }
      EXPECT_GT(model.energy(moved), least - slack);
    }
  }
}

} // namespace proxmc::internal::test

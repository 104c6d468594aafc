// Semi-blind deconvolution: one chain for the signal and another for the blur's width, in turn.
#include "BlurredSignal.h"

int main() try {
  std::mt19937 random(1);
  example::Problem problem(random);
  problem.width = 1;
  proxmc::MarkovChain signal = problem.chain();

  // The width has a uniform prior. A random walk does not read the gradient.
  const auto misfit = [&](proxmc::ConstValues width, proxmc::Values /*gradient*/) {
    return problem.misfit(signal.state(), width[0]).first / (2 * problem.variance);
  };
  proxmc::MarkovChain blur({{misfit}, proxmc::boxConstraint(0.5, 3)}, std::vector{1.0F},
                           {.method = proxmc::Method::RandomWalk, .stepSize = 0.01, .seed = 1});

  constexpr int sweeps = 60000;
  std::vector<double> widths;
  for (int sweep = 0; sweep < sweeps; ++sweep) {
    if (sweep % 5000 == 0 && sweep < sweeps / 2) {
      signal.tune(300);
    }
    signal.step();
    blur.targetChanged();
    blur.step();
    widths.push_back(problem.width = blur.state()[0]);
    signal.targetChanged();
  }
  return example::report("blur SD", widths, example::trueWidth);
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}

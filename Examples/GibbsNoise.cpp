// P-MALA as one block of a Gibbs sampler whose other block is the unknown noise power.
#include "BlurredSignal.h"

int main() try {
  std::mt19937 random(1);
  example::Problem problem(random);
  problem.variance = 1;
  proxmc::MarkovChain chain = problem.chain();

  constexpr int sweeps = 20000;
  std::vector<double> sds;
  for (int sweep = 0; sweep < sweeps; ++sweep) {
    // Tuning must end before the draws that are kept begin.
    if (sweep % 1000 == 0 && sweep < sweeps / 2) {
      chain.tune(300);
    }
    chain.step();
    // Under the prior 1/σ², the precision given the signal has a gamma distribution.
    const double squares = problem.misfit(chain.state(), problem.width).first;
    problem.variance = 1 / std::gamma_distribution(example::length / 2.0, 2 / squares)(random);
    chain.targetChanged();
    sds.push_back(std::sqrt(problem.variance));
  }
  return example::report("noise SD", sds, example::trueNoiseSd);
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}

// Samples a model of one's own: Poisson counts, whose log rates have a total-variation prior.
#include <proxmc/MarkovChain.h>
#include <proxmc/Prox.h>

#include <cmath>
#include <iostream>
#include <vector>

int main() try {
  const std::vector<float> counts{3, 5, 4, 2, 6, 19, 22, 17, 25, 20};

  proxmc::Target target;
  target.smooth.evaluate = [&](proxmc::ConstValues x, proxmc::Values gradient) {
    double energy = 0;
    for (std::size_t i = 0; i < x.size(); ++i) {
      energy += std::exp(x[i]) - counts[i] * x[i];
      gradient[i] = std::exp(x[i]) - counts[i];
    }
    return energy;
  };
  target.nonsmooth = proxmc::totalVariation(4, {counts.size(), 1, 1});

  proxmc::MarkovChain chain(target, std::vector<float>(counts.size(), 2), {.method = proxmc::Method::PMala, .seed = 1});
  chain.tune(2000);
  std::vector<double> jumps;
  double mean = 0;
  for (int n = 1; n <= 50000; ++n) {
    chain.step();
    jumps.push_back(std::exp(chain.state()[5] - chain.state()[4]));
    mean += (jumps.back() - mean) / n;
  }
  std::cout << "The rate jumps " << mean << "-fold (ESS " << proxmc::effectiveSampleSize(jumps) << ")\n";
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}

// Experiment 2: 250 moves on exp(−x⁴) at δ = 1, from far out in the tail.
#include <proxmc/MarkovChain.h>
#include <proxmc/Prox.h>

#include <cmath>
#include <fstream>
#include <iostream>

using proxmc::Method;

int main(int argc, char** argv) try {
  if (argc != 2) {
    std::cerr << "usage: QuarticChains FOLDER\n";
    return 2;
  }
  const proxmc::Target byProx{{}, proxmc::powerPenalty(1, 4)};
  proxmc::Target byGradient;
  byGradient.smooth.evaluate = [](proxmc::ConstValues x, proxmc::Values gradient) {
    gradient[0] = 4 * x[0] * x[0] * x[0];
    return std::pow(x[0], 4);
  };
  byGradient.smooth.hessianDiagonal = [](proxmc::ConstValues x, proxmc::Values diagonal) {
    diagonal[0] = 12 * x[0] * x[0];
  };

  std::ofstream table(std::string(argv[1]) + "/quartic.csv");
  table << "method,start,seed,x\n";
  for (const Method method : {Method::PMala, Method::Mala, Method::Hmc, Method::Malta, Method::SmMala}) {
    for (const float start : {10.0F, 5.0F}) {
      for (unsigned seed = 0; seed < 100; ++seed) {
        proxmc::MarkovChain chain(method == Method::PMala ? byProx : byGradient, std::array{start}, {method, 1, seed});
        for (int move = 0; move <= 250; ++move, chain.step()) {
          table << nameOf(method) << ',' << start << ',' << seed << ',' << chain.state()[0] << '\n';
        }
      }
    }
  }
  return table.flush() ? 0 : 1;
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}

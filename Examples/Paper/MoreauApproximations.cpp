// Experiment 1: the Moreau approximations of four densities.
#include <proxmc/Prox.h>

#include <cmath>
#include <fstream>
#include <iostream>

int main(int argc, char** argv) try {
  if (argc != 2) {
    std::cerr << "usage: MoreauApproximations FOLDER\n";
    return 2;
  }
  std::ofstream table(std::string(argv[1]) + "/moreau.csv");
  table << "density,lambda,x,unnormalised\n";
  for (const auto& [name, term] :
       {std::pair("Laplace", proxmc::l1Norm(1)), std::pair("Gaussian", proxmc::powerPenalty(1, 2)),
        std::pair("Quartic", proxmc::powerPenalty(1, 4)), std::pair("Uniform", proxmc::boxConstraint(-1, 1))}) {
    for (const double lambda : {0.0, 1.0, 0.1, 0.01}) {
      const proxmc::Target target =
          lambda > 0 ? proxmc::Target{proxmc::moreauEnvelope(term, lambda)} : proxmc::Target{{}, term};
      for (int i = -800; i <= 800; ++i) {
        const std::array x{static_cast<float>(i) / 100};
        table << name << ',' << lambda << ',' << x[0] << ',' << std::exp(-target.energy(x)) << '\n';
      }
    }
  }
  return table.flush() ? 0 : 1;
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}

proxmc_add_module(Sampling
  SOURCES Hamiltonian.cpp KineticLangevin.cpp ProximalLangevin.cpp StepSizeAdaptation.cpp WeightAdaptation.cpp
  USES Model)

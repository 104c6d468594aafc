proxmc_add_module(Sampling
  SOURCES Baselines.cpp Credibility.cpp Energy.cpp Hamiltonian.cpp KineticLangevin.cpp Langevin.cpp MarkovChain.cpp
          SkRock.cpp StagedLangevin.cpp StepSizeAdaptation.cpp SweptLangevin.cpp Transitions.cpp WeightAdaptation.cpp
  USES Model Statistics
  HEADERS Credibility.h MarkovChain.h)

proxmc_add_module(Inference
  SOURCES Accumulators.cpp Assumptions.cpp Chain.cpp Deconvolve.cpp Forecast.cpp LowRank.cpp MapSolver.cpp ModelCheck.cpp
          Monitor.cpp PriorFit.cpp Recorder.cpp Results.cpp Roughness.cpp Run.cpp Sampling.cpp Scene.cpp
          Sure.cpp WarmUp.cpp
  USES Noise Sampling
  HEADERS Deconvolve.h LowRank.h Summary.h)

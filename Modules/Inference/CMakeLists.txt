proxmc_add_module(Inference
  SOURCES Assumptions.cpp Chain.cpp Deconvolve.cpp Fingerprint.cpp Forecast.cpp MapSolver.cpp Monitor.cpp
          NoiseEstimate.cpp Options.cpp Recorder.cpp Results.cpp Sampling.cpp Tissue.cpp WarmUp.cpp
  USES Sampling Statistics
  HEADERS Deconvolve.h Options.h Summary.h)

proxmc_add_module(Inference
  SOURCES Assumptions.cpp BlurredSphere.cpp BoxMean.cpp Chain.cpp Deconvolve.cpp Fingerprint.cpp Forecast.cpp
          LowRank.cpp MapSolver.cpp ModelCheck.cpp Monitor.cpp NoiseChoice.cpp NoiseEstimate.cpp Options.cpp
          ParseOptions.cpp Recorder.cpp Results.cpp Run.cpp Sampling.cpp Scene.cpp SphereFit.cpp SpherePatches.cpp
          Sure.cpp Tissue.cpp WarmUp.cpp
  USES Sampling
  LINKS $<BUILD_INTERFACE:Eigen3::Eigen>
  HEADERS Deconvolve.h LowRank.h Options.h Summary.h)

proxmc_add_module(Inference
  SOURCES Assumptions.cpp BlurredSphere.cpp Chain.cpp Deconvolve.cpp Fingerprint.cpp Forecast.cpp MapSolver.cpp
          ModelCheck.cpp Monitor.cpp NoiseChoice.cpp NoiseEstimate.cpp Options.cpp Recorder.cpp Results.cpp Sampling.cpp
          Scene.cpp SphereFit.cpp SpherePatches.cpp Tissue.cpp WarmUp.cpp
  USES Sampling Statistics
  LINKS $<BUILD_INTERFACE:Eigen3::Eigen>
  HEADERS Deconvolve.h Options.h Summary.h)

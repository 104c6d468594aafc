proxmc_add_module(Measure
  SOURCES Calibrator.cpp Contours.cpp PosteriorSamples.cpp Restoration.cpp TrialErrors.cpp
  USES Inference)

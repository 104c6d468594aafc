proxmc_add_module(Measure
  SOURCES Calibrator.cpp Contours.cpp PosteriorSamples.cpp Restoration.cpp
  USES Inference)

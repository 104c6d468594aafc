proxmc_add_module(Noise
  SOURCES Fill.cpp FlatTissueNoise.cpp IntensityLaw.cpp LawChoice.cpp MagnitudeFloor.cpp NoiseChoice.cpp
          NoiseScale.cpp RepeatNoise.cpp SecondDifferences.cpp SpectralNoise.cpp Tissue.cpp TissueSpectrum.cpp
  USES Geometry Settings
  LINKS $<BUILD_INTERFACE:Eigen3::Eigen>
  HEADERS NoiseSummary.h)

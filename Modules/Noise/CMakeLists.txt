proxmc_add_module(Noise
  SOURCES Fill.cpp FilteredNoise.cpp FlatTissueNoise.cpp IntensityLaw.cpp LawChoice.cpp MagnitudeFloor.cpp
          NoiseChoice.cpp NoiseGauge.cpp NoiseScale.cpp Orientation.cpp PlaceCheck.cpp RepeatNoise.cpp Saturation.cpp
          SecondDifferences.cpp Separator.cpp Shells.cpp SpectralNoise.cpp Tissue.cpp TissueSpectrum.cpp
  USES Geometry Settings
  LINKS $<BUILD_INTERFACE:Eigen3::Eigen>
  HEADERS NoiseSummary.h)

proxmc_add_module(Lesions
  SOURCES Blindness.cpp Calibration.cpp Comparison.cpp Contours.cpp Detection.cpp FineGrid.cpp Lesion.cpp
          LesionImages.cpp LesionOptions.cpp Lesions.cpp LocalNoise.cpp Misfit.cpp Morphology.cpp Optics.cpp
          RawVolumes.cpp Replicas.cpp ShapeFamily.cpp SharpFit.cpp Study.cpp Surface.cpp Surroundings.cpp Workers.cpp
  USES Inference
  LINKS $<BUILD_INTERFACE:Eigen3::Eigen> Threads::Threads
  HEADERS Comparison.h Lesions.h LesionSummary.h)

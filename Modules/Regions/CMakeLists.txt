proxmc_add_module(Regions
  SOURCES Atlas.cpp Doubts.cpp Estimator.cpp Patch.cpp Regions.cpp RegionOperators.cpp Variation.cpp
  USES Inference
  LINKS $<BUILD_INTERFACE:Eigen3::Eigen>
  HEADERS Atlas.h Patch.h Regions.h RegionSummary.h)

proxmc_add_module(Model
  SOURCES Acquisition.cpp Blur.cpp Convolution.cpp MeasuredKernel.cpp Posterior.cpp PosteriorTarget.cpp
          SpatialMisfit.cpp VariationProx.cpp
  USES Numerics
  LINKS $<BUILD_INTERFACE:Eigen3::Eigen>)

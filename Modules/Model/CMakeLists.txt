proxmc_add_module(Model
  SOURCES Blur.cpp Posterior.cpp PosteriorTarget.cpp VariationProx.cpp
  USES Numerics
  LINKS $<BUILD_INTERFACE:Eigen3::Eigen>)

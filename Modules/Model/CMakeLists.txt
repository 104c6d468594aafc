proxmc_add_module(Model
  SOURCES Acquisition.cpp Blur.cpp Convolution.cpp ElementProx.cpp ImageProx.cpp MatrixProx.cpp MeasuredKernel.cpp
          Posterior.cpp PosteriorTarget.cpp SpatialMisfit.cpp Target.cpp VariationProx.cpp
  USES Numerics
  LINKS $<BUILD_INTERFACE:Eigen3::Eigen>
  HEADERS Prox.h Target.h)

proxmc_add_module(Imaging
  SOURCES Blur.cpp Convolution.cpp Kernel.cpp KernelBlur.cpp MeasuredKernel.cpp NoiseModel.cpp Nonlinearity.cpp
          ObservationModel.cpp Optics.cpp ShapedBlur.cpp Subsampling.cpp
  USES Operators
  LINKS $<BUILD_INTERFACE:Eigen3::Eigen>)

proxmc_add_module(Operators
  SOURCES ConjugateGradients.cpp LinearOperator.cpp Spectra.cpp
  USES Numerics)

proxmc_add_module(Statistics
  SOURCES Diagnostics.cpp Distributions.cpp Histograms.cpp Marginals.cpp Moments.cpp Sketch.cpp SketchBuilder.cpp
          Stack.cpp Traces.cpp
  USES Numerics
  LINKS $<BUILD_INTERFACE:Boost::headers>
  HEADERS Histograms.h Marginals.h Sketch.h Stack.h)

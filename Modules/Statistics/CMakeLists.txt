proxmc_add_module(Statistics
  SOURCES Diagnostics.cpp Histograms.cpp Marginals.cpp Moments.cpp Normal.cpp Sketch.cpp SketchBuilder.cpp Stack.cpp
          Traces.cpp
  USES Numerics
  HEADERS Histograms.h Marginals.h Sketch.h Stack.h)

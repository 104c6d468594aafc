proxmc_add_module(Geometry
  SOURCES Boxes.cpp Hull.cpp Morphology.cpp Surface.cpp Watershed.cpp
  USES Numerics
  LINKS ${QHULL_LIBRARY})

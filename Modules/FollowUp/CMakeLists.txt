proxmc_add_module(FollowUp
  SOURCES BodyShift.cpp Comparison.cpp Pairs.cpp Percist.cpp Ratio.cpp
  USES Lesions
  HEADERS Comparison.h)

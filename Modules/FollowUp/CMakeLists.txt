proxmc_add_module(FollowUp
  SOURCES BodyShift.cpp Comparison.cpp Pairs.cpp Percist.cpp Protocols.cpp Ratio.cpp
  USES Lesions
  HEADERS Comparison.h)

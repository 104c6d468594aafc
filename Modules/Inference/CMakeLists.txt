proxmc_add_module(Inference
  SOURCES Accumulators.cpp Assumptions.cpp BlurSpread.cpp Chain.cpp Deconvolve.cpp Forecast.cpp LowRank.cpp MapSolver.cpp
          ModelCheck.cpp Monitor.cpp PriorFit.cpp Recorder.cpp Results.cpp Roughness.cpp Run.cpp Sampling.cpp Scene.cpp
          Sure.cpp WarmUp.cpp Workers.cpp
          Tiles/SharedEstimates.cpp Tiles/Tile.cpp Tiles/TileArchive.cpp Tiles/TilePlan.cpp
          Tiles/TileSummary.cpp Tiles/Tiling.cpp
  USES PsfFit Sampling
  LINKS Threads::Threads
  HEADERS Deconvolve.h LowRank.h Summary.h)
target_include_directories(proxmcInference PRIVATE src)

proxmc_add_module(Core
  SOURCES BlurSummary.cpp Box.cpp ControlGroup.cpp Field.cpp GradedMap.cpp Grid.cpp Memory.cpp Missing.cpp Require.cpp
          Roi.cpp Text.cpp Version.cpp
  HEADERS Archive.h BlurSummary.h Boundary.h Box.h Error.h Estimate.h Field.h Grid.h Modality.h Placement.h Progress.h
          Protocol.h Roi.h Version.h)
set_source_files_properties(src/Version.cpp PROPERTIES COMPILE_DEFINITIONS PROXMC_VERSION="${PROJECT_VERSION}")

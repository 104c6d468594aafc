proxmc_add_module(Core
  SOURCES Field.cpp Grid.cpp Memory.cpp Missing.cpp Text.cpp Version.cpp
  HEADERS Archive.h Boundary.h Error.h Field.h Grid.h Progress.h Version.h)
set_source_files_properties(src/Version.cpp PROPERTIES COMPILE_DEFINITIONS PROXMC_VERSION="${PROJECT_VERSION}")

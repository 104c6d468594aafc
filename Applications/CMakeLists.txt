add_executable(proxmc
  CalibrateCommand.cpp CompareCommand.cpp Console.cpp DicomResults.cpp Frames.cpp ImageCommands.cpp InputFlags.cpp
  InspectCommand.cpp IntervalCommand.cpp Interruption.cpp LesionsCommand.cpp Main.cpp ModelFlags.cpp PsfCommand.cpp
  RegionsCommand.cpp ScanDescription.cpp Tiles.cpp)
target_link_libraries(proxmc PRIVATE ProximalMCMC::IO ProximalMCMC::Storage CLI11::CLI11 nlohmann_json::nlohmann_json)
set_target_properties(proxmc PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON)
install(TARGETS proxmc)

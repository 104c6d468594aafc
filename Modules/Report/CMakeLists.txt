proxmc_add_module(Report
  SOURCES Canvas.cpp Overview.cpp SummaryJson.cpp
  USES Inference
  LINKS PNG::PNG $<BUILD_INTERFACE:nlohmann_json::nlohmann_json>)
target_include_directories(proxmcReport SYSTEM PRIVATE ${STB_INCLUDE_DIR})

proxmc_add_module(Report
  SOURCES BlurJson.cpp BodyFigure.cpp Canvas.cpp Chart.cpp ComparisonJson.cpp ComparisonPage.cpp Description.cpp
          FrameRecord.cpp Html.cpp LesionDetails.cpp LesionJson.cpp LesionPage.cpp LesionParsing.cpp LesionTable.cpp LesionText.cpp
          Overview.cpp Panels.cpp RegionJson.cpp RegionPage.cpp ScannerJson.cpp ScannerPage.cpp SummaryJson.cpp
          Viewer.cpp
  USES FollowUp Regions
  LINKS PNG::PNG $<BUILD_INTERFACE:nlohmann_json::nlohmann_json>)
target_include_directories(proxmcReport SYSTEM PRIVATE ${STB_INCLUDE_DIR})

# The pages' style and script become string constants.
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS page/style.css page/viewer.js)
file(READ page/style.css STYLE)
file(READ page/viewer.js VIEWER)
configure_file(page/PageParts.h.in PageParts.h @ONLY)
target_include_directories(proxmcReport SYSTEM PRIVATE ${CMAKE_CURRENT_BINARY_DIR})

# So does the pictures' font.
file(READ font/DejaVuSans-ASCII.ttf FONT HEX)
string(REGEX REPLACE "(..)" "0x\\1," FONT ${FONT})
configure_file(font/FontBytes.h.in FontBytes.h @ONLY)

proxmc_add_module(Storage
  SOURCES ImageFolder.cpp KeptImage.cpp LesionFolder.cpp LesionSegments.cpp ResultFolder.cpp ScannerFile.cpp
          TileFolder.cpp
  USES Formats Report
  HEADERS ScannerFile.h)

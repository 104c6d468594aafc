proxmc_add_module(Storage
  SOURCES ByteReader.cpp Checkpoint.cpp Gzip.cpp ImageFolder.cpp LesionFolder.cpp NiftiFile.cpp OutputFile.cpp
          PosteriorFile.cpp ResultFolder.cpp StoredFile.cpp
  USES Report
  LINKS ZLIB::ZLIB $<BUILD_INTERFACE:Eigen3::Eigen>)

proxmc_add_module(Formats
  SOURCES ByteReader.cpp Checkpoint.cpp Crop.cpp Decoding.cpp DeltaVision.cpp Geometry.cpp Gzip.cpp LabelNames.cpp
          MatlabFile.cpp MetaImage.cpp Mgh.cpp NiftiFile.cpp NiftiReader.cpp Nrrd.cpp OtherFormats.cpp OutputFile.cpp
          Png.cpp PosteriorFile.cpp Raster.cpp ReadLimits.cpp Resampling.cpp SlicerSegmentation.cpp SpmPlace.cpp
          StoredFile.cpp Table.cpp TextHeader.cpp
  USES Statistics
  LINKS ZLIB::ZLIB PNG::PNG ${UCHARDET_LIBRARY} $<BUILD_INTERFACE:Eigen3::Eigen>
  HEADERS ReadOptions.h)

# Only the program reads TIFF, so a build of the core alone does not need libtiff.
if(PROXMC_WITH_ITK)
  target_sources(proxmcFormats PRIVATE src/PictureFolder.cpp src/Tiff.cpp src/TiffMakers.cpp src/TiffMetadata.cpp)
  target_link_libraries(proxmcFormats PRIVATE ${PROXMC_TIFF})
endif()

proxmc_add_module(Formats
  SOURCES ByteReader.cpp Checkpoint.cpp Crop.cpp Decoding.cpp Geometry.cpp Gzip.cpp LabelNames.cpp MetaImage.cpp
          NiftiFile.cpp NiftiReader.cpp Nrrd.cpp OutputFile.cpp Png.cpp PosteriorFile.cpp Raster.cpp ReadLimits.cpp
          Resampling.cpp SlicerSegmentation.cpp StoredFile.cpp Table.cpp TextHeader.cpp
  USES Statistics
  LINKS ZLIB::ZLIB PNG::PNG ${MAGIC_LIBRARY} $<BUILD_INTERFACE:Eigen3::Eigen>
  HEADERS ReadOptions.h)

# Only the program reads TIFF, so a build of the core alone does not need libtiff.
if(PROXMC_WITH_ITK)
  target_sources(proxmcFormats PRIVATE src/PictureFolder.cpp src/Tiff.cpp src/TiffMetadata.cpp)
  target_link_libraries(proxmcFormats PRIVATE ${PROXMC_TIFF})
endif()

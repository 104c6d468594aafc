proxmc_add_module(IO
  SOURCES Crop.cpp Isolated.cpp ItkImage.cpp ReadImage.cpp StoredPosterior.cpp
          Read/Formats.cpp Read/Geometry.cpp Read/ItkFormats.cpp Read/Limits.cpp Read/MetaImage.cpp
          Read/Nifti.cpp Read/Nrrd.cpp Read/PictureFolder.cpp Read/Png.cpp Read/Raster.cpp Read/TextHeader.cpp
          Read/Tiff.cpp Read/TiffMetadata.cpp
          Dicom/DataSet.cpp Dicom/Dicom.cpp Dicom/Frames.cpp Dicom/Pixels.cpp Dicom/Series.cpp Dicom/Stacking.cpp
          Dicom/Suv.cpp Dicom/Times.cpp
          Regions/LabelImages.cpp Regions/Points.cpp Regions/ReadRois.cpp Regions/Segmentation.cpp Regions/Slabs.cpp
          Regions/StructureSet.cpp
  USES Filters Storage
  LINKS ZLIB::ZLIB PNG::PNG ${PROXMC_TIFF} gdcmMSFF ITKniftiio ITKIOImageBase ${PROXMC_ITK_FORMATS}
        $<BUILD_INTERFACE:nlohmann_json::nlohmann_json>
  HEADERS ReadImage.h ReadOptions.h StoredPosterior.h)
target_include_directories(proxmcIO PRIVATE src)
if(PROXMC_STANDALONE)
  target_compile_definitions(proxmcIO PRIVATE PROXMC_STANDALONE)
  target_sources(proxmcIO INTERFACE $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/src/Read/TiffWithoutJbig.cpp>)
endif()

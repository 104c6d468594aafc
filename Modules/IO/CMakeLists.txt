proxmc_add_module(IO
  SOURCES Crop.cpp Isolated.cpp ReadImage.cpp Resample.cpp StoredPosterior.cpp
          Read/Formats.cpp Read/Geometry.cpp Read/ItkFormats.cpp Read/Limits.cpp Read/MetaImage.cpp
          Read/Nifti.cpp Read/Nrrd.cpp Read/PictureFolder.cpp Read/Png.cpp Read/Raster.cpp Read/TextHeader.cpp
          Read/Tiff.cpp Read/TiffMetadata.cpp
          Dicom/DataSet.cpp Dicom/Dicom.cpp Dicom/Frames.cpp Dicom/Pixels.cpp Dicom/Series.cpp Dicom/Stacking.cpp
          Dicom/Suv.cpp Dicom/Times.cpp
          Regions/Points.cpp Regions/ReadRois.cpp Regions/Segmentation.cpp Regions/Slabs.cpp Regions/StructureSet.cpp
  USES Filters Storage
  LINKS ZLIB::ZLIB PNG::PNG TIFF::TIFF gdcmMSFF ITKniftiio ITKIOImageBase ${PROXMC_ITK_FORMATS}
        $<BUILD_INTERFACE:nlohmann_json::nlohmann_json>
  HEADERS ReadImage.h ReadOptions.h StoredPosterior.h)
target_include_directories(proxmcIO PRIVATE src)

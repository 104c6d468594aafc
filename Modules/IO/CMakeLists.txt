proxmc_add_module(IO
  SOURCES GivenUnit.cpp Isolated.cpp ItkFormats.cpp ItkImage.cpp ReadImage.cpp ReadProtocol.cpp ReadScan.cpp
          StoredPosterior.cpp SuvRules.cpp
          Bids/Participants.cpp Bids/Sidecar.cpp Bids/SidecarSuv.cpp Bids/SidecarTimes.cpp
          Dicom/CharacterSets.cpp Dicom/DataSet.cpp Dicom/Dicom.cpp Dicom/Frames.cpp Dicom/Mosaic.cpp Dicom/Pixels.cpp
          Dicom/Runs.cpp Dicom/Series.cpp Dicom/SingleBits.cpp Dicom/Stacking.cpp Dicom/Suv.cpp Dicom/Times.cpp
          Export/Attributes.cpp Export/Multiframe.cpp Export/Outlines.cpp
          Export/ParametricMap.cpp Export/Segmentation.cpp Export/Source.cpp Export/StructureSet.cpp
          Regions/LabelImages.cpp Regions/Planes.cpp Regions/Points.cpp Regions/ReadAtlas.cpp Regions/ReadRois.cpp
          Regions/Segmentation.cpp Regions/Slabs.cpp Regions/StructureSet.cpp
  USES FilterData Formats Regions
  LINKS ZLIB::ZLIB gdcmMSFF ITKIOImageBase ${PROXMC_ITK_FORMATS} $<BUILD_INTERFACE:nlohmann_json::nlohmann_json>
  HEADERS ReadImage.h StoredPosterior.h)
target_include_directories(proxmcIO PRIVATE src)
# The readers do not see the filters, but a project that links this target is promised both, and scanner.json.
target_link_libraries(proxmcIO INTERFACE proxmcFilters proxmcStorage)
if(PROXMC_STANDALONE)
  target_compile_definitions(proxmcIO PRIVATE PROXMC_STANDALONE)
  target_sources(proxmcIO INTERFACE $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/src/TiffWithoutJbig.cpp>)
endif()

find_package(Threads REQUIRED)
find_package(TBB REQUIRED)
find_package(hwy REQUIRED)
find_package(Eigen3 REQUIRED NO_MODULE)
find_package(nlohmann_json REQUIRED)
find_package(ZLIB REQUIRED)
find_package(PNG REQUIRED)
find_path(STB_INCLUDE_DIR stb_easy_font.h PATH_SUFFIXES stb REQUIRED)

if(PROXMC_WITH_ITK)
  find_package(CLI11 REQUIRED)
  find_package(TIFF 4.5 REQUIRED)
  # Named modules only: ITK's FFT module links FFTW, which is GPL.
  set(PROXMC_ITK_FORMATS ITKIOBMP ITKIOGIPL ITKIOHDF5 ITKIOJPEG ITKIOMINC ITKIOMRC ITKIOVTK)
  set(PROXMC_ITK_COMPONENTS ITKCommon ITKGDCM ITKNIFTI ITKIOImageBase ${PROXMC_ITK_FORMATS})
  # Debian's GDCM reports each of its programs that is not installed, though none is needed.
  set(CMAKE_MESSAGE_LOG_LEVEL WARNING)
  # The tests and the examples also use ITK's own readers and writers.
  find_package(ITK 5.2 REQUIRED COMPONENTS ${PROXMC_ITK_COMPONENTS} ITKIOMeta ITKIONIFTI ITKIONRRD ITKIOPNG ITKIOTIFF)
  unset(CMAKE_MESSAGE_LOG_LEVEL)
endif()

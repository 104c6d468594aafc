find_package(TBB REQUIRED)
find_package(hwy REQUIRED)
find_package(Eigen3 REQUIRED NO_MODULE)
find_package(nlohmann_json REQUIRED)
find_package(PNG REQUIRED)
find_path(STB_INCLUDE_DIR stb_easy_font.h PATH_SUFFIXES stb REQUIRED)

if(PROXMC_WITH_ITK)
  find_package(CLI11 REQUIRED)
  find_package(ZLIB REQUIRED)
  # Named modules only: ITK's FFT module links FFTW, which is GPL.
  find_package(ITK 5.2 REQUIRED COMPONENTS
               ITKCommon ITKGDCM ITKNIFTI ITKIOImageBase ITKIOGDCM ITKIOJPEG ITKIOMeta ITKIONIFTI ITKIONRRD ITKIOPNG
               ITKIOTIFF ITKIOVTK ITKIOGIPL ITKIOMRC ITKIOBMP)
endif()

proxmc_add_module(Lesions
  SOURCES Ball.cpp Clipping.cpp Closeup.cpp Envelope.cpp FineGrid.cpp FineImaging.cpp Lesion.cpp LesionImages.cpp
          LesionRun.cpp Lesions.cpp RawVolumes.cpp ShapeDoubts.cpp Site.cpp Status.cpp
          Body/Burden.cpp Body/Foci.cpp Body/WholeScan.cpp
          Finding/Attachments.cpp Finding/Detection.cpp Finding/Search.cpp Finding/Surroundings.cpp
          Free/FreeExtent.cpp Free/FreeFit.cpp Free/FreePrior.cpp Free/LinearModel.cpp Free/Mixture.cpp
          Free/Preconditioner.cpp Free/Softness.cpp
          Sharp/Calibration.cpp Sharp/LocalNoise.cpp Sharp/Trials.cpp Sharp/ShapeFamily.cpp
          Sharp/SharpCheck.cpp Sharp/SharpExtent.cpp Sharp/SharpFit.cpp
          Threshold/Thresholds.cpp Threshold/VolumeHistogram.cpp
  USES Measure
  LINKS $<BUILD_INTERFACE:Eigen3::Eigen>
  HEADERS Lesions.h LesionSummary.h)
target_include_directories(proxmcLesions PRIVATE src)

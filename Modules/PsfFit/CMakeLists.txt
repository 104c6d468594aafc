proxmc_add_module(PsfFit
  SOURCES BlurErrors.cpp BlurredSphere.cpp SphereFit.cpp SpherePatches.cpp
          Phantom/Nema.cpp Phantom/ScannerCalibration.cpp Phantom/ShapeFit.cpp
          Scan/Belief.cpp Scan/BlurPriors.cpp Scan/Edges.cpp Scan/FindBlur.cpp Scan/NoiseWidth.cpp Scan/Pooling.cpp
          Scan/Profile.cpp Scan/Sample.cpp Scan/Step.cpp Scan/TemplateFit.cpp
  USES Noise
  LINKS $<BUILD_INTERFACE:Eigen3::Eigen>
  HEADERS ScannerCalibration.h)

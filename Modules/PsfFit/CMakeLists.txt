proxmc_add_module(PsfFit
  SOURCES BlurredSphere.cpp SphereFit.cpp SpherePatches.cpp
  USES Operators Statistics
  LINKS $<BUILD_INTERFACE:Eigen3::Eigen>)

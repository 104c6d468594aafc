proxmc_add_module(PsfFit
  SOURCES BlurredSphere.cpp SphereFit.cpp SpherePatches.cpp
  USES Operators Geometry Statistics
  LINKS $<BUILD_INTERFACE:Eigen3::Eigen>)

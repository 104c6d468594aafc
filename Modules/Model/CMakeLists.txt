# Each name is that of a file in src/Priors, which defines `const Prior priorOf<name>`. See docs/adding-a-prior.md.
set(priors
  Anatomy
  TotalVariation
)

list(TRANSFORM priors REPLACE ".+" "Priors/\\0.cpp" OUTPUT_VARIABLE prior_sources)
proxmc_add_module(Model
  SOURCES Basis.cpp Ceiling.cpp ElementProx.cpp Guidance.cpp Guide.cpp ImageProx.cpp Likelihood.cpp MatrixProx.cpp
          Penalty.cpp Posterior.cpp PosteriorTarget.cpp Priors.cpp Target.cpp VariationProx.cpp
          ${prior_sources}
  USES Imaging
  LINKS $<BUILD_INTERFACE:Eigen3::Eigen>
  HEADERS Guide.h Prox.h Target.h)

list(TRANSFORM priors PREPEND priorOf OUTPUT_VARIABLE PRIOR_OBJECTS)
list(JOIN PRIOR_OBJECTS ", " PRIOR_OBJECTS)
configure_file(src/PriorList.h.in PriorList.h @ONLY)
target_include_directories(proxmcModel SYSTEM PRIVATE ${CMAKE_CURRENT_BINARY_DIR})

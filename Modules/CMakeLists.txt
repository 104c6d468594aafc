# In order of dependency. IO needs ITK, so the top level adds it after the filters.
add_subdirectory(Core)
add_subdirectory(Numerics)
add_subdirectory(Model)
add_subdirectory(Statistics)
add_subdirectory(Sampling)
add_subdirectory(Inference)
add_subdirectory(Report)

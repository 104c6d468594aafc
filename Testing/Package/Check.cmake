# Installs the build, and then builds and runs the example as a project of its own, outside the checkout.
execute_process(COMMAND mktemp -d OUTPUT_VARIABLE work OUTPUT_STRIP_TRAILING_WHITESPACE COMMAND_ERROR_IS_FATAL ANY)

function(run)
  execute_process(COMMAND ${ARGV} RESULT_VARIABLE failed)
  if(failed)
    file(REMOVE_RECURSE ${work})
    message(FATAL_ERROR "Failed: ${ARGV}")
  endif()
endfunction()

run(${CMAKE_COMMAND} --install ${BUILD} --prefix ${work}/prefix)
file(COPY ${SOURCE}/Testing/Package/CMakeLists.txt ${SOURCE}/Testing/Package/StrictReader.cpp
          ${SOURCE}/Examples/DeconvolvePipeline.cpp ${SOURCE}/Examples/MeasureLesions.cpp
          ${SOURCE}/Examples/OwnModel.cpp DESTINATION ${work}/project)
run(${CMAKE_COMMAND} -S ${work}/project -B ${work}/build -DCMAKE_PREFIX_PATH=${work}/prefix
    -DCMAKE_CXX_COMPILER=${COMPILER})
run(${CMAKE_COMMAND} --build ${work}/build)
run(${work}/build/DeconvolvePipeline ${SOURCE}/Data/phantom.nii.gz 6 ${work}/mean.nii.gz ${work}/width.nrrd)
run(${work}/build/OwnModel)
run(${work}/build/StrictReader ${work}/width.nrrd)
run(${work}/prefix/bin/proxmc inspect ${work}/mean.nii.gz)
file(REMOVE_RECURSE ${work})

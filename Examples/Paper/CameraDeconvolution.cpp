// Experiment 3: total-variation deconvolution of a photograph under a 9×9 uniform blur, at 40 dB.
#include <itkImageFileReader.h>
#include <itkImageFileWriter.h>
#include <itkProximalMALADeconvolutionFilter.h>

#include <iostream>

#include "Efficiency.h"

using Image = itk::Image<float, 2>;

int main(int argc, char** argv) try {
  if (argc != 5) {
    std::cerr << "usage: CameraDeconvolution DATA_FOLDER FOLDER STEPS ESS\n";
    return 2;
  }
  const std::string data = argv[1];
  const std::string folder = argv[2];
  const auto sampler = itk::ProximalMALADeconvolutionFilter<Image>::New();
  sampler->SetInput(itk::ReadImage<Image>(data + "/observed.nii.gz"));
  sampler->SetKernelImage(itk::ReadImage<Image>(data + "/psf.nii.gz"));
  sampler->SetBoundary(proxmc::Boundary::Periodic);
  sampler->SetNoiseStandardDeviation(0.655);
  // The paper gives no weight. This is the one of highest marginal likelihood.
  sampler->SetRegularizationWeight(0.045);
  sampler->GetMultiThreader()->SetMaximumNumberOfThreads(1);

  // A run stops on its voxels' ESS. That of the energy is lower, so the steps grow until it is reached too.
  Efficiency table(folder + "/camera.csv");
  const double wanted = std::stod(argv[4]);
  for (double steps = 150 * wanted; sampler->GetSummary().ess.energy < wanted;
       steps *= 1.1 * wanted / sampler->GetSummary().ess.energy) {
    sampler->SetNumberOfIterations(static_cast<std::uint64_t>(steps));
    sampler->Update();
  }
  table.add(sampler->GetSummary());
  itk::WriteImage(sampler->GetInput(), folder + "/camera_observed.nii");
  itk::WriteImage(sampler->GetMAPOutput(), folder + "/camera_map.nii");
  itk::WriteImage(sampler->GetIntervalWidthOutput(), folder + "/camera_width.nii");

  sampler->SetNumberOfIterations(std::stoull(argv[3]));
  for (const auto proposal : {itk::ProximalProposal::Classic, itk::ProximalProposal::MALA}) {
    sampler->SetProposal(proposal);
    sampler->Update();
    table.add(sampler->GetSummary());
  }
  return 0;
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}

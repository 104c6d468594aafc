// Experiment 4: nuclear-norm denoising of a checkerboard of rank 2.
#include <itkImageFileWriter.h>
#include <itkNuclearNormDenoisingFilter.h>

#include <iostream>
#include <random>

#include "Efficiency.h"

using Image = itk::Image<float, 2>;

namespace {

constexpr double noiseSd = 0.1;

Image::Pointer checkerboard(double sd) {
  constexpr int side = 64;
  auto image = Image::New();
  image->SetRegions(Image::SizeType{{side, side}});
  image->Allocate();
  std::mt19937 random(1);
  std::normal_distribution<double> normal;
  for (int i = 0; i < side * side; ++i) {
    const double light = i % side < side / 2 ? 1 : 0.7;
    image->GetBufferPointer()[i] = static_cast<float>((i % side / 8 + i / side / 8) % 2 * light + sd * normal(random));
  }
  return image;
}

} // namespace

int main(int argc, char** argv) try {
  if (argc != 3) {
    std::cerr << "usage: CheckerboardDenoising FOLDER STEPS\n";
    return 2;
  }
  const std::string prefix = std::string(argv[1]) + "/checkerboard";
  const auto denoiser = itk::NuclearNormDenoisingFilter<Image>::New();
  denoiser->SetInput(checkerboard(noiseSd));
  denoiser->SetNoiseStandardDeviation(noiseSd);
  denoiser->GetMultiThreader()->SetMaximumNumberOfThreads(1);
  itk::WriteImage(checkerboard(0), prefix + "_truth.nii");
  itk::WriteImage(denoiser->GetInput(), prefix + "_observed.nii");

  // First for the weight that SURE chooses, and then at the paper's.
  Efficiency table(prefix + ".csv");
  denoiser->SetNumberOfIterations(1);
  denoiser->Update();
  table.add(denoiser->GetSummary());
  denoiser->SetRegularizationWeight(1.15 / (noiseSd * noiseSd));
  denoiser->SetNumberOfIterations(std::stoull(argv[2]));
  for (const auto sampler : {proxmc::Sampler::RandomWalk, proxmc::Sampler::Mala, proxmc::Sampler::PMala}) {
    denoiser->SetSampler(sampler);
    denoiser->SetNumberOfReplicas(sampler == proxmc::Sampler::PMala ? 6 : 0);
    denoiser->Update();
    table.add(denoiser->GetSummary());
  }
  itk::WriteImage(denoiser->GetMAPOutput(), prefix + "_map.nii");
  for (unsigned i = 0; i < denoiser->GetNumberOfReplicas(); ++i) {
    itk::WriteImage(denoiser->GetReplicaOutput(i), prefix + "_replica" + std::to_string(i) + ".nii");
  }
  return 0;
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}

// Deconvolves a volume in an ITK pipeline, and writes the posterior mean and the width of the 95% interval.
#include <itkCredibilityRegionFilter.h>
#include <itkImageFileReader.h>
#include <itkImageFileWriter.h>
#include <itkProximalULADeconvolutionFilter.h>

#include <iostream>
#include <string>

using Image = itk::Image<float, 3>;

int main(int argc, char** argv) try {
  if (argc != 5) {
    std::cerr << "usage: DeconvolvePipeline INPUT FWHM_MM MEAN WIDTH\n";
    return 2;
  }
  const auto reader = itk::ImageFileReader<Image>::New();
  reader->SetFileName(argv[1]);

  const auto sampler = itk::ProximalULADeconvolutionFilter<Image>::New();
  sampler->SetInput(reader->GetOutput());
  sampler->SetFWHM(std::stod(argv[2]));

  const auto region = itk::CredibilityRegionFilter<Image>::New();
  region->SetPosterior(sampler->GetPosteriorOutput());
  region->SetLevel(0.95);

  // The first of these runs the chain.
  itk::WriteImage(sampler->GetOutput(), argv[3]);
  itk::WriteImage(region->GetWidthOutput(), argv[4]);

  const proxmc::Summary& summary = sampler->GetSummary();
  std::cout << "noise SD " << summary.noise.sd << ", weight " << summary.weight << ", ESS " << summary.ess.median
            << '\n';
  for (const std::string& warning : summary.warnings) {
    std::cerr << "warning: " << warning << '\n';
  }
  return summary.converged ? 0 : 3;
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}

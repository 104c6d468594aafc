// Measures the lesions that a label image marks, and writes their best contours.
#include <itkImageFileReader.h>
#include <itkImageFileWriter.h>
#include <itkProximalLesionFilter.h>

#include <iostream>
#include <string>

using Image = itk::Image<float, 3>;
using Labels = itk::Image<unsigned char, 3>;

int main(int argc, char** argv) try {
  if (argc != 5) {
    std::cerr << "usage: MeasureLesions INPUT LABELS FWHM_MM CONTOURS\n";
    return 2;
  }
  const auto filter = itk::ProximalLesionFilter<Image, Labels>::New();
  filter->SetInput(itk::ReadImage<Image>(argv[1]));
  filter->SetLabelImage(itk::ReadImage<Labels>(argv[2]));
  filter->SetFWHM(std::stod(argv[3]));
  itk::WriteImage(filter->GetEstimateOutput(), argv[4]);

  for (const proxmc::Lesion& lesion : filter->GetSummary().lesions) {
    std::cout << lesion.label << ": " << proxmc::nameOf(lesion.status);
    if (lesion.measures) {
      const proxmc::Estimate& volume = lesion.measures->volume;
      std::cout << ", " << volume.estimate << " mL (" << volume.lower << " to " << volume.upper << ")";
    }
    std::cout << (lesion.reason.empty() ? "" : "; ") << lesion.reason << '\n';
  }
  return 0;
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}

#include <proxmc/ReadImage.h>
#include <proxmc/StoredPosterior.h>
#include <proxmc/Version.h>

#include <iostream>

int main(int argc, char** argv) try {
  proxmc::ImageInfo info;
  const auto image = proxmc::readImage(argv[argc - 1], {}, &info);
  std::cout << "proxmc " << proxmc::version() << " read " << info.format << '\n';
  return info.format == "NRRD" && image->GetPixel({{0, 0, 0}}) > 0 ? 0 : 1;
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}

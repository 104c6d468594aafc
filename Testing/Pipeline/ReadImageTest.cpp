// Seeded round trips of random geometry: ITK's writers and ours, against our readers and ITK's.
#include "proxmc/ReadImage.h"

#include <fstream>

#include "ItkSamples.h"
#include "itkCredibilityRegionFilter.h"
#include "itkGiplImageIO.h"
#include "itkImageFileReader.h"
#include "itkImageFileWriter.h"
#include "itkMetaImageIO.h"
#include "itkNiftiImageIO.h"
#include "itkNrrdImageIO.h"
#include "itkVTKImageIO.h"
#include "itkVersor.h"
#include "proxmc/ItkImage.h"
#include "proxmc/NiftiFile.h"
#include "proxmc/PosteriorFile.h"
#include "proxmc/StoredPosterior.h"
#include "proxmc/Text.h"

namespace proxmc::internal::test {

namespace {

namespace fs = std::filesystem;

Image3::Pointer randomImage(unsigned seed, bool turned = true) {
  const Field z = randomField(10, seed);
  Placement placement;
  itk::Versor<double> turn;
  turn.Set(itk::Vector<double, 3>(z.data()), turned ? z[3] * 2 : 0);
  for (unsigned axis = 0; axis < 3; ++axis) {
    placement.grid.size[axis] = 2 + (seed >> axis) * (axis + 3) % 7;
    placement.grid.spacingMm[axis] = std::exp(z[4 + axis]);
    placement.originMm[axis] = 100 * z[7 + axis];
    for (unsigned row = 0; row < 3; ++row) {
      placement.grid.direction[axis][row] = turn.GetMatrix()(row, axis) * (turned && axis == seed % 5 ? -1 : 1);
    }
  }
  return toItkImage(placement, randomField(placement.grid.voxels(), seed, 0, 1000));
}

void expectSameImage(const Image3* read, const Image3* written) {
  EXPECT_EQ(pixelsOf(read), pixelsOf(written));
  const Placement a = placementOf(*read);
  const Placement b = placementOf(*written);
  EXPECT_EQ(a.grid.size, b.grid.size);
  // NIfTI-1 holds its geometry in float.
  EXPECT_LT(largestGap(a.grid.spacingMm, b.grid.spacingMm), 1e-5);
  EXPECT_LT(largestGap(a.originMm, b.originMm), 1e-4);
  for (std::size_t axis = 0; axis < 3; ++axis) {
    EXPECT_LT(largestGap(a.grid.direction[axis], b.grid.direction[axis]), 1e-4);
  }
}

void writeWithItk(const Image3* image, const Path& path, bool compress) {
  const std::string name = path.filename().string();
  const auto writer = itk::ImageFileWriter<Image3>::New();
  if (name.ends_with("rrd") || name.ends_with(".nhdr")) {
    writer->SetImageIO(itk::NrrdImageIO::New());
  } else if (name.ends_with(".mha") || name.ends_with(".mhd")) {
    writer->SetImageIO(itk::MetaImageIO::New());
  } else if (name.ends_with(".vtk")) {
    writer->SetImageIO(itk::VTKImageIO::New());
  } else if (name.ends_with(".gipl")) {
    writer->SetImageIO(itk::GiplImageIO::New());
  } else {
    writer->SetImageIO(itk::NiftiImageIO::New());
  }
  writer->SetInput(image);
  writer->SetFileName(path.string());
  writer->SetUseCompression(compress);
  writer->Update();
}

struct DecimalComma : std::numpunct<char> {
  [[nodiscard]] char do_decimal_point() const override { return ','; }
  [[nodiscard]] char do_thousands_sep() const override { return '.'; }
  [[nodiscard]] std::string do_grouping() const override { return "\3"; }
};

} // namespace

class Files : public testing::Test {
protected:
  void SetUp() override {
    std::string name = (fs::temp_directory_path() / "proxmc-XXXXXX").string();
    ASSERT_NE(mkdtemp(name.data()), nullptr);
    folder = name;
  }
  void TearDown() override { fs::remove_all(folder); }

  Path folder;
};

TEST_F(Files, WhatItkWritesReadsBack) {
  for (unsigned seed = 0; seed < 24; ++seed) {
    for (const std::string name :
         {"a.nii", "b.nii.gz", "c.hdr", "d.nrrd", "e.nhdr", "f.mha", "g.mhd", "h.vtk", "i.gipl"}) {
      SCOPED_TRACE(text(name, " from seed ", seed));
      const auto image = randomImage(seed, name < "h");
      writeWithItk(image, folder / name, seed % 2 == 1 && name > "d");
      ImageInfo info;
      expectSameImage(readImage(folder / name, {}, &info), image);
      EXPECT_EQ(joined(info.warnings, "\n"), "");
    }
  }
}

TEST_F(Files, WhatWeWriteReadsBackHereAndInItk) {
  for (unsigned seed = 0; seed < 50; ++seed) {
    const auto image = randomImage(seed);
    const Path path = folder / text(seed, seed % 2 == 0 ? ".nii" : ".nii.gz");
    writeNifti(path, placementOf(*image), 3, valuesOf(*image));
    ImageInfo info;
    expectSameImage(readImage(path, {}, &info), image);
    EXPECT_EQ(joined(info.warnings, "\n"), "");
    const auto reader = itk::ImageFileReader<Image3>::New();
    reader->SetImageIO(itk::NiftiImageIO::New());
    reader->SetFileName(path.string());
    reader->Update();
    expectSameImage(reader->GetOutput(), image);
  }
}

TEST_F(Files, AnAxisTooLongForNifti1IsWrittenAsNifti2) {
  const auto image = toItkImage({{{40000, 2, 1}}}, randomField(80000, 1));
  writeNifti(folder / "long.nii", placementOf(*image), 2, valuesOf(*image));
  ImageInfo info;
  expectSameImage(readImage(folder / "long.nii", {}, &info), image);
  EXPECT_EQ(info.format, "NIfTI-2");
}

TEST_F(Files, AFileCutAnywhereIsRefused) {
  const auto image = randomImage(3, false);
  for (const std::string name : {"a.nii", "b.nii.gz", "c.nrrd", "d.nrrd", "e.mha", "f.mha", "g.vtk", "h.gipl"}) {
    writeWithItk(image, folder / name, name[0] == 'd' || name[0] == 'f');
    for (auto size = static_cast<long>(fs::file_size(folder / name)) - 2; size >= 0; size -= name > "g" ? 97 : 3) {
      fs::resize_file(folder / name, static_cast<std::uintmax_t>(size));
      ASSERT_TRUE(mentions(refusalOf([&] { readImage(folder / name); }), name)) << size;
    }
  }
}

TEST_F(Files, TheLocaleChangesNothing) {
  const auto image = randomImage(5);
  writeWithItk(image, folder / "a.nrrd", false);
  writeWithItk(image, folder / "b.mha", false);
  const std::locale before = std::locale::global(std::locale(std::locale(), new DecimalComma));
  expectSameImage(readImage(folder / "a.nrrd"), image);
  expectSameImage(readImage(folder / "b.mha"), image);
  EXPECT_EQ(text(1234.5), "1234.5");
  std::locale::global(before);
}

TEST_F(Files, AStoredPosteriorGivesTheSameIntervalsAndAnyDamageIsFound) {
  const auto sampler = shortRun(ballImage({4, 3, 2}));
  sampler->Update();
  const Path path = folder / posteriorName;
  writePosteriorFile(
      path, {placementOf(*sampler->GetOutput()), 3, sampler->GetPosteriorOutput()->GetContents(), 10, {"note"}});
  const auto region = itk::CredibilityRegionFilter<Image3>::New();
  region->SetPosterior(readPosterior(path));
  region->Update();
  expectSameImage(region->GetWidthOutput(), sampler->GetIntervalWidthOutput());

  const std::string whole = text(std::ifstream(path, std::ios::binary).rdbuf());
  for (std::size_t at = 0; at < whole.size(); at += 7) {
    std::string damaged = whole;
    damaged[at] = static_cast<char>(damaged[at] ^ 4);
    for (const std::string& content : {damaged, whole.substr(0, at)}) {
      std::ofstream(path, std::ios::binary) << content;
      ASSERT_TRUE(mentions(refusalOf([&] { readPosterior(path); }), "corrupt")) << at;
    }
  }
}

} // namespace proxmc::internal::test

// A libFuzzer target for the parsers of this project. The readers find the format by the content, so the corpus
// chooses the parser: Scripts/fuzz runs it once for each.
#include <unistd.h>
#include <zlib.h>

#include <cstring>
#include <fstream>

#include "proxmc/ByteReader.h"
#include "proxmc/LabelNames.h"
#include "proxmc/NiftiFile.h"
#include "proxmc/PosteriorFile.h"
#include "proxmc/ReadRois.h"
#include "proxmc/Table.h"
#include "proxmc/Text.h"

namespace {

using namespace proxmc::internal;

/// A folder of this process's own, so that no header can name a file that is not there for it.
class Scratch {
public:
  Scratch() { std::filesystem::create_directory(m_folder); }
  ~Scratch() {
    std::error_code error;
    std::filesystem::remove_all(m_folder, error);
  }

  [[nodiscard]] Path holding(const std::string& content, const char* name = "image") const {
    std::filesystem::create_directories((m_folder / name).parent_path());
    std::ofstream(m_folder / name, std::ios::binary) << content;
    return m_folder / name;
  }

private:
  Path m_folder = std::filesystem::temp_directory_path() / text("proxmc-fuzz-", getpid());
};

/// Mends the checksum, which would otherwise stop every mutation at the door.
void readPosterior(const Scratch& scratch, std::string content) {
  const std::size_t body = content.size() - sizeof(std::uint32_t);
  const auto checksum = static_cast<std::uint32_t>(crc32_z(0, reinterpret_cast<const Bytef*>(content.data()), body));
  std::memcpy(&content[body], &checksum, sizeof(checksum));
  const PosteriorFile posterior = readPosteriorFile(scratch.holding(content));
  static_cast<void>(centralInterval(*posterior.sketch, 0.9));
  static_cast<void>(posterior.sketch->exceedance(0));
}

void readImage(const Scratch& scratch, const std::string& content) {
  ReadRequest request;
  request.spacingOptional = true;
  // Has a large image refused for want of memory, which keeps each run quick.
  request.bytesPerVoxel = 1e5;
  request.suv = content.find("BQML") != std::string::npos || content.find("GML") != std::string::npos;
  if (content.size() % 2 == 0) {
    request.frame = request.channel = 0;
  }
  const Scan scan = readScan(scratch.holding(content), request);
  const Grid& grid = scan.placement.grid;
  if (scan.values.size() != grid.voxels() || !(grid.spacingMm[0] * grid.spacingMm[1] * grid.spacingMm[2] > 0)) {
    std::abort();
  }
}

Path smallImage(const Scratch& scratch, const char* name) {
  Path path = scratch.holding("", name);
  writeNifti(path, {{{2, 2, 2}}}, 3, Field(8, 1));
  return path;
}

void readSidecar(const Scratch& scratch, const std::string& content) {
  static const Path image = smallImage(scratch, "pet.nii");
  static_cast<void>(scratch.holding(content, "pet.json"));
  ReadRequest request;
  request.suvOverrides.injectionTime = content.size() % 3 == 0 ? std::optional("10:00") : std::nullopt;
  request.suv = true;
  request.suvKind = content.size() % 2 == 0 ? proxmc::SuvKind::BodyWeight : proxmc::SuvKind::James;
  readScan(image, request);
}

void readParticipants(const Scratch& scratch, const std::string& content) {
  static const Path image = smallImage(scratch, "study/sub-01/sub-01_ses-a_pet.nii");
  static_cast<void>(scratch.holding(content, "study/participants.tsv"));
  ReadRequest request;
  request.suv = true;
  request.suvKind = proxmc::SuvKind::James;
  request.unit = "SUV";
  readScan(image, request);
}

/// NIfTI's header is Analyze's once it has lost its mark.
void readMatFile(const Scratch& scratch, const std::string& content) {
  static const Path image = [&] {
    constexpr std::size_t markOffset = 344;
    const std::string whole = readTextFile(smallImage(scratch, "spm.img"));
    return scratch.holding(whole.substr(0, markOffset) + std::string(4, '\0'), "spm.hdr");
  }();
  static_cast<void>(scratch.holding(content, "spm.mat"));
  readScan(image, {});
}

void readRegions(const Scratch& scratch, const std::string& content) {
  RoiRequest request;
  request.target.grid.size = {8, 8, 4};
  request.whole = request.target;
  request.radiusMm = 2;
  request.bytesPerVoxel = 1e5;
  for (const Roi& roi : readRois(scratch.holding(content), request).rois) {
    if (!roi.voxels.empty() && roi.voxels.back() >= request.target.grid.voxels()) {
      std::abort();
    }
  }
}

/// Whether it bears the mark of a structure set, a segmentation or a list of points.
bool looksLikeRegions(const std::string& content) {
  constexpr std::array marks{"RTSTRUCT", "BINARY", "Segment0", "radius", "Markups", "markups"};
  return content.starts_with("\xFF\xFE") || std::any_of(marks.begin(), marks.end(), [&](const char* mark) {
           return content.find(mark) != std::string::npos;
         });
}

} // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  static const Scratch scratch;
  const std::string content(data, data + size);
  try {
    if (content.starts_with("proxmc posterior")) {
      readPosterior(scratch, content);
    } else if (content.find("Tracer") != std::string::npos) {
      readSidecar(scratch, content);
    } else if (content.find("participant_id") != std::string::npos) {
      readParticipants(scratch, content);
    } else if (content.starts_with("MATLAB") || content.find("spm_M") != std::string::npos) {
      readMatFile(scratch, content);
    } else if (content.find("cortex") != std::string::npos) {
      parseLabelNames(tableText(content).utf8);
    } else if (looksLikeRegions(content)) {
      readRegions(scratch, content);
    } else {
      readImage(scratch, content);
    }
  } catch (const proxmc::InputError&) {
  } catch (const proxmc::RunError&) {
  }
  return 0;
}

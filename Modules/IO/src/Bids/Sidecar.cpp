#include "Bids/Sidecar.h"

#include <nlohmann/json.hpp>

#include "Bids/SidecarTimes.h"
#include "proxmc/ByteReader.h"
#include "proxmc/Decoding.h"
#include "proxmc/Text.h"

namespace proxmc::internal {

namespace {

namespace fs = std::filesystem;

/// From an image's folder up: the kind of data, the session, the subject and the dataset.
constexpr int mostLevels = 4;

std::string stemOf(const Path& image) {
  return (lowerCase(image.extension().string()) == ".gz" ? image.stem() : image).stem().string();
}

/// Whether a name has the image's suffix, and no entity that the image lacks.
bool appliesTo(const std::string& name, const std::string& stem) {
  const std::vector<std::string_view> own = split(name, "_");
  const std::vector<std::string_view> all = split(stem, "_");
  return !own.empty() && !all.empty() && own.back() == all.back() &&
         std::ranges::all_of(own, [&](auto part) { return std::ranges::find(all, part) != all.end(); });
}

/// The most general first.
std::vector<Path> findSidecars(const Path& image) {
  const std::string stem = stemOf(image);
  std::error_code error;
  std::vector<Path> folders{fs::absolute(image).lexically_normal().parent_path()};
  while (!fs::exists(folders.back() / "dataset_description.json", error)) {
    if (folders.size() == mostLevels) {
      const Path beside = image.parent_path() / (stem + ".json");
      return fs::is_regular_file(beside, error) ? std::vector{beside} : std::vector<Path>();
    }
    folders.push_back(folders.back().parent_path());
  }
  std::vector<Path> found;
  std::ranges::reverse(folders);
  for (const Path& folder : folders) {
    const auto first = std::ssize(found);
    for (fs::directory_iterator entry(folder, error); !error && entry != fs::directory_iterator();
         entry.increment(error)) {
      if (entry->path().extension() == ".json" && appliesTo(entry->path().stem().string(), stem)) {
        found.push_back(entry->path());
      }
    }
    std::sort(found.begin() + first, found.end(), [](const Path& a, const Path& b) {
      return std::pair(a.native().size(), a) < std::pair(b.native().size(), b);
    });
  }
  return found;
}

/// As DICOM's are spelt here.
std::string unitOf(const std::string& stated) {
  const std::map<std::string, std::string> known{{"bqml", "Bq/mL"},  {"bq/ml", "Bq/mL"}, {"bq/cc", "Bq/mL"},
                                                 {"cnts", "counts"}, {"gml", "SUV"},     {"g/ml", "SUV"},
                                                 {"suv", "SUV"},     {"suvbw", "SUVbw"}};
  const auto found = known.find(lowerCase(stated));
  return found != known.end() ? found->second : printable(stated);
}

std::optional<double> ofFrame(const Sidecar& sidecar, const std::string& key, std::size_t frame, ImageInfo& info) {
  const std::vector<double> values = sidecar.numbers(key);
  if (!values.empty() && values.size() != info.frames) {
    info.warnings.push_back(text("the sidecar's ", key, " has ", values.size(), " values for ", info.frames,
                                 info.frames == 1 ? " frame" : " frames", ", and is not used"));
  }
  return values.size() == info.frames ? std::optional(values[frame]) : std::nullopt;
}

void describe(const Sidecar& sidecar, const std::string& stem, std::size_t frame, ImageInfo& info) {
  const std::string modality = sidecar.text("Modality");
  const bool hasTracer = !sidecar.text("TracerRadionuclide").empty() || !sidecar.text("TracerName").empty();
  const std::array<std::string, 4> known{"PT", "NM", "CT", "MR"};
  info.modality = std::ranges::find(known, modality) != known.end()                     ? modality
                  : lowerCase(modality) == "pet" || hasTracer || stem.ends_with("_pet") ? "PT"
                                                                                        : "";
  // Older releases of dcm2niix wrote "Unit".
  const std::string unit = sidecar.text(sidecar.text("Units").empty() ? "Unit" : "Units");
  info.unit = unit.empty() ? info.unit : unitOf(unit);
  if (const std::optional<std::string> fault = faultOfFrameTimes(sidecar)) {
    info.warnings.push_back(*fault + ", so the frames' times are not used");
    return;
  }
  info.frameStartSeconds = ofFrame(sidecar, "FrameTimesStart", frame, info);
  info.frameSeconds = ofFrame(sidecar, "FrameDuration", frame, info);
}

} // namespace

Sidecar::Sidecar(const Path& image) : m_files(findSidecars(image)) {
  for (const Path& file : m_files) {
    try {
      add(file);
    } catch (const InputError& error) {
      throw InputError(internal::text("its sidecar cannot be read: ", error.what()));
    }
  }
}

void Sidecar::add(const Path& file) {
  const auto json = nlohmann::json::parse(decodedText(readTextFile(file)).utf8, nullptr, false);
  if (!json.is_object()) {
    throw InputError("it is not a JSON object; correct it");
  }
  for (const auto& [key, value] : json.items()) {
    std::vector<std::string>& own = m_values[lowerCase(key)] = {};
    for (std::size_t i = 0; i < (value.is_array() ? value.size() : 1); ++i) {
      const nlohmann::json& item = value.is_array() ? value[i] : value;
      own.push_back(item.is_string()       ? std::string(trimmed(item.get<std::string>()))
                    : item.is_structured() ? "[]"
                                           : item.dump());
    }
    if (own.size() == 1 && (own[0].empty() || own[0] == "null" || lowerCase(own[0]) == "n/a")) {
      own.clear();
    }
  }
}

std::string Sidecar::text(const std::string& key) const {
  const auto found = m_values.find(lowerCase(key));
  return found != m_values.end() ? joined(found->second, ",") : "";
}

std::vector<double> Sidecar::numbers(const std::string& key) const {
  std::vector<double> values;
  if (const auto found = m_values.find(lowerCase(key)); found != m_values.end()) {
    for (const std::string& item : found->second) {
      const std::optional<double> value = parseNumber(item);
      if (!value) {
        throw InputError(
            internal::text("its sidecar's ", key, " is '", printable(item), "', not a number; correct it"));
      }
      values.push_back(*value);
    }
  }
  return values;
}

std::optional<double> Sidecar::number(const std::string& key) const {
  const std::vector<double> values = numbers(key);
  if (values.size() > 1) {
    throw InputError(internal::text("its sidecar's ", key, " has several values; give one"));
  }
  return values.empty() ? std::nullopt : std::optional(values[0]);
}

void Sidecar::lacks(const std::string& key, const std::string& flag) const {
  const std::string remedy = m_files.empty() ? "and there is no sidecar; add one" : "which the sidecar lacks; add it";
  throw InputError(internal::text("SUV needs ", key, ", ", remedy, flag.empty() ? "" : ", or give --", flag));
}

Sidecar applySidecar(const Path& image, const ReadRequest& request, Scan& scan) try {
  Sidecar sidecar(image);
  scan.sources.insert(scan.sources.end(), sidecar.files().begin(), sidecar.files().end());
  if (!sidecar.files().empty()) {
    describe(sidecar, stemOf(image), request.frame.value_or(0), scan.info);
  }
  return sidecar;
} catch (const InputError& error) {
  if (request.suv) {
    throw;
  }
  scan.info.warnings.emplace_back(error.what());
  return {};
}

} // namespace proxmc::internal

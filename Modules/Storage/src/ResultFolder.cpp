#include "proxmc/ResultFolder.h"

#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

#include <cerrno>
#include <fstream>

#include "proxmc/OutputFile.h"
#include "proxmc/SummaryJson.h"
#include "proxmc/Text.h"

namespace proxmc::internal {

namespace {

namespace fs = std::filesystem;

/// The first exists while a run goes on. It is renamed to the second once all results in it are whole.
constexpr const char* stagingName = ".proxmc-staging";
constexpr const char* readyName = ".proxmc-ready";
constexpr const char* previousName = ".previous-summary";
constexpr std::array summaryNames{imageSummaryName, lesionSummaryName, comparisonSummaryName, regionSummaryName};

/// Also true for a link that leads nowhere.
bool isThere(const Path& path) {
  std::error_code error;
  return fs::exists(fs::symlink_status(path, error));
}

/// The plain file names that a summary lists.
std::vector<std::string> filesListedIn(const Path& summary) {
  std::error_code error;
  if (!fs::is_regular_file(summary, error) || fs::file_size(summary, error) > (1U << 24U)) {
    return {};
  }
  std::ifstream stream(summary);
  std::vector<std::string> names = filesInSummary(text(stream.rdbuf()));
  std::erase_if(names, [](const std::string& name) {
    return name.empty() || name[0] == '.' || name.find('/') != std::string::npos;
  });
  return names;
}

bool contains(const std::vector<std::string>& names, const std::string& name) {
  return std::ranges::find(names, name) != names.end();
}

[[noreturn]] void unwritable(const Path& folder, const std::error_code& error) {
  const std::string message =
      text("cannot write in ", folder.string(), ": ", error.message(), "; choose another folder with -o");
  if (error == std::errc::no_space_on_device || error.value() == EDQUOT) {
    throw RunError(message);
  }
  throw InputError(message);
}

} // namespace

void requireNotAnInput(const Path& output, const std::vector<Path>& inputs) {
  std::error_code error;
  if (isThere(output) &&
      std::ranges::any_of(inputs, [&](const Path& input) { return fs::equivalent(input, output, error); })) {
    throw InputError(text(output.string(), " is an input, and would be replaced; write somewhere else"));
  }
}

std::optional<std::string> folderNameWarning(const Path& folder) {
  const std::vector<std::string_view> endings = split(
      ".nii .gz .nrrd .nhdr .mha .mhd .hdr .img .dcm .tif .tiff .png .mnc .vtk .json .csv .tsv .txt .xlsx .html .pdf",
      " ");
  const std::string ending = lowerCase(folder.extension().string());
  if (isThere(folder) || std::ranges::find(endings, ending) == endings.end()) {
    return std::nullopt;
  }
  return text("the output is named like a ", ending,
              " file, but is made as a folder, since the results are several files");
}

ResultFolder::ResultFolder(const Path& folder, FolderClaim claim)
    : m_folder(folder), m_claim(std::move(claim)), m_nameWarning(folderNameWarning(folder)) {
  try {
    create();
    lock();
    if (const Path ready = m_folder / readyName; isThere(ready)) {
      const auto* name = std::ranges::find_if(summaryNames, [&](const char* own) { return isThere(ready / own); });
      moveIntoPlace(name != summaryNames.end() ? *name : m_claim.summary);
    }
    checkClaim();
    prepareStaging();
  } catch (...) {
    release();
    throw;
  }
}

ResultFolder::~ResultFolder() {
  release();
}

void ResultFolder::release() noexcept {
  std::error_code error;
  if (m_staging) {
    fs::remove_all(m_folder / stagingName, error);
  }
  for (const Path& folder : m_created) {
    // Fails, as it should, once the folder holds anything.
    rmdir(folder.c_str());
  }
  if (m_lock >= 0) {
    close(m_lock);
  }
}

void ResultFolder::create() {
  std::error_code error;
  if (isThere(m_folder) && !fs::is_directory(m_folder, error)) {
    throw InputError(text(m_folder.string(), " is not a folder; name a folder with -o"));
  }
  for (Path missing = m_folder; !missing.empty() && !isThere(missing) && missing.has_relative_path();
       missing = missing.parent_path()) {
    m_created.push_back(missing);
  }
  fs::create_directories(m_folder, error);
  if (error) {
    unwritable(m_folder, error);
  }
}

void ResultFolder::lock() {
  m_lock = open(m_folder.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
  if (m_lock < 0) {
    unwritable(m_folder, {errno, std::generic_category()});
  }
  // Some network file systems have no locks, which is no reason to stop.
  if (flock(m_lock, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK) {
    m_created.clear();
    throw InputError(text("another run is writing to ", m_folder.string(), "; wait for it, or choose another folder"));
  }
}

void ResultFolder::checkClaim() const {
  std::vector<std::string> affected = m_claim.files;
  affected.emplace_back(m_claim.summary);
  const auto exists = [&](const auto& name) { return isThere(m_folder / name); };
  const bool occupied = std::ranges::any_of(affected, exists) || std::ranges::any_of(summaryNames, exists);
  for (const std::string& name : filesListedIn(m_folder / m_claim.summary)) {
    affected.push_back(name);
  }
  for (const std::string& name : affected) {
    requireNotAnInput(m_folder / name, m_claim.inputs);
  }

  const bool saved = isThere(checkpoint());
  // An interrupted run had already been allowed to replace what is there.
  if (occupied && !m_claim.overwrite && !(m_claim.resume && saved)) {
    throw InputError(text(m_folder.string(), " already holds results",
                          m_claim.resume ? " and no checkpoint to resume from" : "",
                          "; give --overwrite to replace them, or choose another folder"));
  }
  if (saved && !m_claim.resume && !m_claim.overwrite) {
    throw InputError(
        text(m_folder.string(),
             " holds the checkpoint of an unfinished run; give --resume to go on, or --overwrite to start afresh"));
  }
  if (m_claim.resume && !saved && !isThere(m_folder / stagingName)) {
    throw InputError("resume",
                     text(m_folder.string(), " holds no checkpoint; check the folder, or leave out --resume"));
  }
}

void ResultFolder::prepareStaging() {
  std::error_code error;
  fs::remove_all(m_folder / stagingName, error);
  fs::remove(m_folder / (".partial-" + checkpoint().filename().string()), error);
  fs::create_directory(m_folder / stagingName, error);
  if (error) {
    unwritable(m_folder, error);
  }
  m_staging = true;
  writeChecked(staged(m_claim.summary), "{}");
}

void ResultFolder::dropCheckpoint() const {
  fs::remove(checkpoint());
  fs::remove_all(finishedParts());
}

Path ResultFolder::staged(const std::string& name) const {
  return m_folder / stagingName / name;
}

std::vector<std::string> ResultFolder::commit(const std::string& summary) try {
  writeChecked(staged(m_claim.summary), summary);
  std::vector<std::string> ours = filesListedIn(m_folder / m_claim.summary);
  if (!ours.empty()) {
    ours.emplace_back(m_claim.summary);
  }
  std::vector<std::string> notes;
  if (m_nameWarning) {
    notes.push_back(*m_nameWarning);
  }
  for (const fs::directory_entry& entry : fs::directory_iterator(m_folder / stagingName)) {
    const std::string name = entry.path().filename().string();
    if (isThere(m_folder / name) && (!contains(ours, name) || fs::is_directory(m_folder / name))) {
      std::string kept = name + ".bak";
      for (int n = 2; isThere(m_folder / kept); ++n) {
        kept = text(name, ".bak", n);
      }
      fs::rename(m_folder / name, m_folder / kept);
      notes.push_back(text(name, " was not from an earlier run, and is kept as ", kept));
    }
  }
  fs::rename(m_folder / stagingName, m_folder / readyName);
  m_staging = false;
  moveIntoPlace(m_claim.summary);
  return notes;
} catch (const fs::filesystem_error& error) {
  throw RunError(text("cannot move the results into ", m_folder.string(), ": ", error.code().message()));
}

/// Every line can be done again, so that a move which was cut off anywhere can be finished.
void ResultFolder::moveIntoPlace(const std::string& summaryName) const {
  const Path ready = m_folder / readyName;
  if (isThere(ready / summaryName)) {
    if (isThere(m_folder / summaryName)) {
      fs::rename(m_folder / summaryName, ready / previousName);
    }
    const std::vector<std::string> files = filesListedIn(ready / summaryName);
    for (const std::string& name : filesListedIn(ready / previousName)) {
      if (std::error_code error; !contains(files, name)) {
        fs::remove(m_folder / name, error);
      }
    }
    for (const std::string& name : files) {
      if (isThere(ready / name)) {
        fs::rename(ready / name, m_folder / name);
      }
    }
    fsync(m_lock);
    fs::rename(ready / summaryName, m_folder / summaryName);
    fsync(m_lock);
  }
  if (summaryName == imageSummaryName || summaryName == regionSummaryName) {
    dropCheckpoint();
  }
  fs::remove_all(ready);
}

} // namespace proxmc::internal

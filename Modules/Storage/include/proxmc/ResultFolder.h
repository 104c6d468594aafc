#pragma once

#include <optional>

#include "proxmc/File.h"

namespace proxmc::internal {

/// The file that is written last and lists the others, for each kind of result.
inline constexpr const char* imageSummaryName = "summary.json";
inline constexpr const char* lesionSummaryName = "lesions.json";
inline constexpr const char* comparisonSummaryName = "compare.json";
inline constexpr const char* regionSummaryName = "regions.json";

inline constexpr const char* checkpointName = "checkpoint.proxmc";
inline constexpr const char* finishedPartsName = ".proxmc-parts";

/// What a run means to do with a folder.
struct FolderClaim {
  /// The results beside the summary.
  std::vector<std::string> files;
  std::vector<Path> inputs;
  bool overwrite = false;
  bool resume = false;
  std::string summary = imageSummaryName;
};

/// A folder of results, held by one run at a time.
///
/// Results are written aside, and moved into place only when all are whole, the summary last. So whenever a summary
/// is there, the files that it lists are those of its run. If the move itself is cut off, the next run finishes it.
class ResultFolder {
public:
  /// Creates the folder and proves that it can be written. Throws InputError if the claim would lose anything.
  ResultFolder(const Path& folder, FolderClaim claim);
  ResultFolder(const ResultFolder&) = delete;
  ResultFolder& operator=(const ResultFolder&) = delete;
  /// Without a commit, it leaves the folder as it found it, but for a checkpoint.
  ~ResultFolder();

  [[nodiscard]] Path checkpoint() const { return m_folder / checkpointName; }
  /// A folder that belongs to the checkpoint, for finished frames or tiles. It is not there at first.
  [[nodiscard]] Path finishedParts() const { return m_folder / finishedPartsName; }
  /// Removes both.
  void dropCheckpoint() const;
  /// The results that were claimed, for the summary to list.
  [[nodiscard]] const std::vector<std::string>& files() const { return m_claim.files; }
  /// Where to write a result before the commit.
  [[nodiscard]] Path staged(const std::string& name) const;

  /// Needs every claimed file staged. Returns a note for each file that was not ours and had to be renamed.
  std::vector<std::string> commit(const std::string& summary);

private:
  void create();
  void lock();
  void checkClaim() const;
  void prepareStaging();
  void moveIntoPlace(const std::string& summaryName) const;
  void release() noexcept;

  Path m_folder;
  FolderClaim m_claim;
  std::optional<std::string> m_nameWarning;
  /// The folders that were made for this run, innermost first.
  std::vector<Path> m_created;
  int m_lock = -1;
  bool m_staging = false;
};

/// Throws InputError if writing `output` would replace one of the inputs.
void requireNotAnInput(const Path& output, const std::vector<Path>& inputs);

/// For a folder that is yet to be made, and whose name ends like a file's.
std::optional<std::string> folderNameWarning(const Path& folder);

} // namespace proxmc::internal

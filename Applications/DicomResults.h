#pragma once

// What --dicom adds to a folder of results.

#include "InputFlags.h"
#include "proxmc/DicomExport.h"
#include "proxmc/ImageFolder.h"
#include "proxmc/LesionFolder.h"

namespace proxmc::cli {

/// Without --dicom it does nothing.
class DicomResults {
public:
  /// Throws InputError if the flag is given and no result could refer to the input.
  DicomResults(const Arguments& arguments, const Input& input);

  /// The claim with the files of `deconvolve` or of `lesions`, whichever it is for.
  [[nodiscard]] internal::FolderClaim addedTo(internal::FolderClaim claim) const;

  void stage(const internal::ResultFolder& folder, const internal::ImageResults& results,
             const internal::Options& options) const;
  void stage(const internal::ResultFolder& folder, const internal::LesionResult& result,
             const internal::Size& size) const;

private:
  std::optional<internal::DicomExport> m_export;
};

} // namespace proxmc::cli

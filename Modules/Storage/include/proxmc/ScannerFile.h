#pragma once

#include <filesystem>

#include "proxmc/ScannerCalibration.h"

namespace proxmc {

/// Reads a scanner.json, for a filter's SetScanner. Throws InputError.
ScannerProfile readScanner(const std::filesystem::path& path);

/// Writes it, and beside it a page of the same name that ends in .html. It replaces both. Throws RunError.
void writeScanner(const std::filesystem::path& path, const ScannerCalibration& calibration);

namespace internal {

inline std::filesystem::path scannerPageOf(std::filesystem::path path) {
  return path.replace_extension(".html");
}

} // namespace internal
} // namespace proxmc

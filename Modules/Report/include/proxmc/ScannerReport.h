#pragma once

#include "proxmc/ScannerCalibration.h"

namespace proxmc::internal {

/// The text of scanner.json.
std::string scannerJson(const ScannerCalibration& calibration);
/// What of that a run needs. Throws InputError for the setting `scanner`.
ScannerProfile parseScanner(const std::string& json);

/// A page with the fit to each sphere and its recovery.
std::string scannerHtml(const ScannerCalibration& calibration);
/// For the terminal.
std::string scannerText(const ScannerCalibration& calibration);

} // namespace proxmc::internal

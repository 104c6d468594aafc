#include "proxmc/ScannerFile.h"

#include "proxmc/ByteReader.h"
#include "proxmc/Decoding.h"
#include "proxmc/OutputFile.h"
#include "proxmc/ScannerReport.h"

namespace proxmc {

using namespace internal;

ScannerProfile readScanner(const Path& path) try {
  return naming(path, [&] { return parseScanner(decodedText(readTextFile(path)).utf8); });
} catch (const InputError& error) {
  throw InputError("scanner", error.what());
}

void writeScanner(const Path& path, const ScannerCalibration& calibration) {
  replaceFile(scannerPageOf(path), [&](const Path& aside) { writeChecked(aside, scannerHtml(calibration)); });
  replaceFile(path, [&](const Path& aside) { writeChecked(aside, scannerJson(calibration)); });
}

} // namespace proxmc

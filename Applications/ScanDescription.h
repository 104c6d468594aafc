#pragma once

#include "proxmc/Description.h"
#include "proxmc/Scan.h"

namespace proxmc::cli {

/// What a run's results say of the scan.
internal::InputDescription describe(const internal::Scan& scan);

/// What `proxmc inspect` prints, with and without --json.
std::string scanJson(const internal::Scan& scan);
std::string scanText(const internal::Scan& scan);

} // namespace proxmc::cli

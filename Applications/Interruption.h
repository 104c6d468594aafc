#pragma once

namespace proxmc::cli {

/// From now on SIGINT and SIGTERM are only noted, so that a run can save itself. A second SIGINT ends the process.
void deferSignals();

/// The first signal that was noted, or zero.
int pendingSignal();

} // namespace proxmc::cli
